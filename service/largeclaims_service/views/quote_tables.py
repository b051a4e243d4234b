"""The tables of a quote in an actuary's words, made from its response.

The workbook holds them all, and the report shows the years.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from largeclaims_service.views import wording
from largeclaims_service.views.workbook import Share, Worksheet, warnings_sheet


class Year(NamedTuple):
    """One year of the experience. `ceded` has an entry for each treaty, None if it is unknown."""

    year: int
    claims: int
    exposure: float | None
    gross: float | None
    ceded: list[float | None]


def years_of(quote: Any) -> list[Year]:
    """Empty for undated claims."""
    count, choices = quote.frequency_fit, quote.record.choices
    has_exposures = choices.exposures is not None or choices.subject_premiums is not None
    settled = [
        {one.year: one for one in row.burning_cost.by_year} if row.burning_cost else {}
        for row in quote.treaties
    ]
    years = []
    for year, claims, exposure in zip(
        count.years or (), count.counts, count.exposures, strict=False
    ):
        rows = [by_year.get(year) for by_year in settled]
        gross = next((row.gross for row in rows if row), None)
        ceded = [row.ceded if row else None for row in rows]
        years.append(Year(year, claims, exposure if has_exposures else None, gross, ceded))
    return years


def counted_from(quote: Any) -> float | None:
    """The amount below which the years leave claims out, or None if they hold every claim."""
    applied = quote.development
    is_measured = applied is not None and applied.source == "history"
    amount: float | None = applied.threshold if is_measured else quote.reporting_threshold
    return amount or None


def exposure_name(quote: Any) -> str:
    if quote.record.choices.subject_premiums is None:
        return "Exposure"
    return "Subject premium at today's rates"


def sheets(quote: Any) -> dict[str, Worksheet]:
    labels = wording.distinct([wording.treaty_label(row.treaty.build()) for row in quote.treaties])
    return {
        "Premiums": Worksheet.of(list(_premiums(quote, labels))),
        "Years": _years(quote, labels),
        "Fit": Worksheet(["Figure", "Value", "Standard error"], list(_fit(quote))),
        "What if": _what_if(quote, labels),
        "Warnings": warnings_sheet(quote.warnings),
        "Record": Worksheet(
            ["Item", "Value"], [row for row in _record(quote) if row[1] is not None]
        ),
    }


def _share(value: float | None) -> Share | None:
    return None if value is None else Share(value)


def _premiums(quote: Any, labels: list[str]) -> Iterator[dict[str, Any]]:
    for label, row in zip(labels, quote.treaties, strict=True):
        technical, cost = row.technical_premium, row.burning_cost
        yield (
            {"Treaty": label, "Terms": "; ".join(wording.other_terms(row.treaty.build())) or None}
            | _of_a_cession(row)
            | {
                "Technical premium, up front": technical.upfront if technical else None,
                "Technical premium, in all": technical.total if technical else None,
                "Technical rate": _share(row.technical_rate),
                "Burning cost as a premium": cost.pure_premium if cost else None,
                "Burning cost rate": _share(cost.rate if cost else None),
                "Expected reinstatement premiums": row.reinstatement_premium,
                "Expected premium under the terms": row.expected_premium,
                "Expected commission": row.expected_commission,
                "Blended rate": _share(row.blended_rate),
                "Rate on line": _share(row.rate_on_line),
                "Probability of exhausting": _share(row.exhaustion_probability),
                "Claims a year in the layer": row.expected_claims,
            }
        )
    if total := quote.total:
        parts = [row.technical_premium and row.technical_premium.upfront for row in quote.treaties]
        technical = {
            "Technical premium, up front": None if None in parts else sum(parts),
            "Technical premium, in all": total.technical_premium,
        }
        yield {"Treaty": "Total"} | _of_a_cession(total) | technical


def _of_a_cession(row: Any) -> dict[str, Any]:
    figures = {
        "Pure premium": row.pure_premium,
        "Lower bound": row.interval.lower if row.interval else None,
        "Upper bound": row.interval.upper if row.interval else None,
        "Pure rate": _share(row.rate),
        "Premium by exposure": row.exposure_premium,
        "Weight of the experience": _share(row.experience_weight),
        "Blended premium": row.blended_premium,
        "Mean ceded": row.ceded.mean,
        "Present value": row.present_value,
        "Standard deviation": row.ceded.std,
    }
    for risk in row.ceded.risk:
        figures[f"VaR at {100 * risk.level:.10g}%"] = risk.var
        figures[f"TVaR at {100 * risk.level:.10g}%"] = risk.tvar
    figures["Probability of attaching"] = _share(row.attachment_probability)
    return figures | {"VaR relief": row.var_relief, "Capital relief": row.capital_relief}


def _years(quote: Any, labels: list[str]) -> Worksheet:
    records = [
        {
            "Year": year.year,
            "Claims": year.claims,
            exposure_name(quote): year.exposure,
            "Total of the claims": year.gross,
            **{f"Ceded to {label}": ceded for label, ceded in zip(labels, year.ceded, strict=True)},
        }
        for year in years_of(quote)
    ]
    if not records:
        return Worksheet(
            ["Year", "Claims"], [["The claims have no years.", sum(quote.frequency_fit.counts)]]
        )
    if applied := quote.development:
        for record, reported, factor in zip(
            records, applied.reported, applied.amount_factors, strict=True
        ):
            record["Share of the claims known"] = _share(reported)
            record["Factor on an open claim"] = factor
    return Worksheet.of(records)


def _fit(quote: Any) -> Iterator[list[Any]]:
    fit, count = quote.fit, quote.frequency_fit
    yield ["Tail", wording.fit_in_words(fit.family, fit.estimator.name), None]
    yield ["Threshold", quote.threshold, None]
    yield ["Choice of the threshold", quote.threshold_method, None]
    yield ["Claims above the threshold", fit.count, None]
    for name, value in fit.parameters.items():
        yield [name, value, (fit.standard_errors or {}).get(name)]
    yield ["Count", wording.COUNT_NAMES[quote.frequency.family], None]
    if smallest := counted_from(quote):
        yield ["Claims are counted from", smallest, None]
    yield ["Claims a year", quote.frequency.mean, count.standard_error]
    yield ["Years observed", quote.period_years, None]
    if count.frequency_trend is not None:
        yield ["Yearly trend of the count", Share(count.frequency_trend), None]
    if quote.uncertainty:
        yield ["Confidence of the bounds", Share(quote.uncertainty.confidence), None]


def _what_if(quote: Any, labels: list[str]) -> Worksheet:
    rows = [["As quoted", quote.threshold, *(row.pure_premium for row in quote.treaties), None]]
    for other in quote.what_if:
        premiums = other.pure_premiums or [None] * len(labels)
        change = wording.change_in_words(other)
        rows.append([f"If {change}", other.threshold, *premiums, other.reason])
    return Worksheet(["Pure premium", "Threshold", *labels, "Why there is no fit"], rows)


def request_of(record: Any) -> dict[str, Any]:
    """The request that repeats the quote. Claims that were not stored must be added to it."""
    claims = {"claims": {"dataset": record.dataset}} if record.dataset else {}
    return {**claims, **record.choices.model_dump(mode="json", exclude_none=True)}


def _record(quote: Any) -> Iterator[list[Any]]:
    record = quote.record
    yield ["Cedant", record.choices.cedant]
    if reading := record.reading:
        yield ["File", reading.name]
        yield ["Sheet", reading.read_as.sheet]
        yield ["Column of the amounts", reading.read_as.column]
    yield ["Money of the year", quote.price_year]
    yield ["Subject premium", quote.subject_premium]
    yield ["Version of largeclaims", record.version]
    yield ["Dataset", record.dataset]
    yield ["SHA-256 of the claims", record.claims_sha256]
    yield ["SHA-256 of their history", record.history_sha256]
    yield ["Seed", str(record.choices.seed)]  # Excel keeps only 15 of its 16 digits.
    yield ["Request", json.dumps(request_of(record), ensure_ascii=False)]
