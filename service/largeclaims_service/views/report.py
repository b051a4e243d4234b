"""A quote as a report that stands alone and prints well. Its first page is what gets signed."""

import json
import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from largeclaims.quoting.quote import Quote
from largeclaims_service.views import quote_tables, wording
from largeclaims_service.views.charts import quote as quote_charts
from largeclaims_service.views.charts import style, tails

if TYPE_CHECKING:
    from jinja2 import Template

_IN_WORDS = {
    "what_if": "the premiums under other choices",
    "the estimator mle": "maximum likelihood",
    "mle": "maximum likelihood",
    "as upper": "as the largest possible claim",
    "runs": "the number of simulated years",
    "credibility.exposure_cv": "the error of the exposure premium",
    "credibility.weight": "weight for the experience",
}
_QUOTED_OR_NAME = re.compile(
    r""""[^"]*"|(?<!\w)'[^']*'|the estimator mle|as upper|[a-z_]+(?:\.[a-z_]+)?"""
)
_CHART_HEIGHT = 2.5  # In inches.


@cache
def _template() -> "Template":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("largeclaims_service.views", "pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": wording.figure,
        "premium": partial(wording.estimate, digits=4),
        "estimate": wording.estimate,
        "bounds": wording.bounds,
        "share": wording.share,
        "exact": wording.exact,
        "exact_share": wording.exact_share,
        "terms": wording.other_terms,
        "change": wording.change_in_words,
        "charges": wording.charges_in_words,
        "curve": wording.curve_in_words,
    }
    return environment.get_template("report/report.html")


def _in_words(message: str, fields: set[str]) -> str:
    """A warning for a reader who has not seen the request's names. Quoted text stays as it is."""

    def word(found: re.Match[str]) -> str:
        if found[0] in _IN_WORDS:
            return _IN_WORDS[found[0]]
        return found[0].replace("_", " ") if found[0] in fields else found[0]

    return _QUOTED_OR_NAME.sub(word, message)


def _svg(chart: Callable[..., None], *figures: object, height: float = _CHART_HEIGHT) -> str:
    """The chart of these figures, without the XML declaration, to stand inside the page."""
    svg = style.render(lambda figure: chart(figure, *figures), "svg", height=height).decode()
    return svg[svg.index("<svg") :]


def report(quote: Quote, response: Any) -> bytes:
    """The report as HTML.

    Its figures come from the core's result, because the response has null for both an infinite
    and a missing one. The record of choices and the warnings come from the response.
    """
    record, years = response.record, quote_tables.years_of(response)
    fields = {*type(record.choices).model_fields, *wording.COUNT_NAMES}
    fields |= {"xi_mean", "xi_std", "tail_factor", "count_tail_factor"}
    today = datetime.now(UTC)
    request = quote_tables.request_of(record)
    lines = (
        f"  {json.dumps(name)}: {json.dumps(request[name], ensure_ascii=False)}" for name in request
    )
    return (
        _template()
        .render(
            quote=quote,
            rows=quote.treaties,
            labels=wording.distinct([wording.treaty_label(row.treaty) for row in quote.treaties]),
            record=record,
            choices=record.choices,
            date=f"{today.day} {today:%B %Y}",
            warnings=[_in_words(warning.message, fields) for warning in response.warnings],
            runs=response.runs,
            tail=wording.fit_in_words(quote.fit.family, quote.fit.estimator.name),
            count_name=wording.COUNT_NAMES[quote.frequency.family],
            years=years,
            counted_from=quote_tables.counted_from(response),
            exposure_name=quote_tables.exposure_name(response),
            request="{\n" + ",\n".join(lines) + "\n}",
            premiums_chart=_svg(
                quote_charts.premiums, quote, height=quote_charts.premiums_height(quote)
            ),
            years_chart=_svg(quote_charts.years, quote, years) if len(years) > 1 else "",
            fit_chart=_svg(tails.fit, quote.fit),
        )
        .encode()
    )
