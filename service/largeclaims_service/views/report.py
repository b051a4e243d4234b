"""A quote as one page that stands alone and prints well."""

from functools import cache, partial
from typing import TYPE_CHECKING, Any

from largeclaims.quoting.quote import Quote
from largeclaims_service.views import wording
from largeclaims_service.views.charts import losses, style, tails

if TYPE_CHECKING:
    from jinja2 import Template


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
        "share": wording.share,
        "terms": wording.other_terms,
    }
    return environment.get_template("report.html")


def report(quote: Quote, response: Any) -> bytes:
    """The page as HTML.

    Its figures come from the core's result, because the response has null for both an infinite
    and a missing one. The record of choices and the warnings come from the response.
    """

    def inline(chart: Any, found: object, height: float) -> str:
        svg = style.render(partial(chart, found=found), "svg", height=height).decode()
        return svg[svg.index("<svg") :]

    return (
        _template()
        .render(
            quote=quote,
            labels=wording.distinct([wording.treaty_label(row.treaty) for row in quote.treaties]),
            record=response.record,
            warnings=response.warnings,
            runs=response.runs,
            choices=response.record.choices.model_dump_json(exclude_none=True),
            premiums_chart=inline(losses.premiums, quote, losses.premiums_height(quote)),
            fit_chart=inline(tails.fit, quote.fit, 2.5),
        )
        .encode()
    )
