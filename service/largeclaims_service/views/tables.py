"""A result's main table, as CSV or for a workbook."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

from largeclaims.treaties.loss_sensitive import LossSensitiveTerms
from largeclaims_service.views.workbook import Sheet

Record = dict[str, Any]
Table = Callable[[Record], list[Record]]
_TOO_LARGE_FOR_A_ROW = {
    "severity",
    "curve",
    "qq",
    "by_year",
    "samples",
    "by_valuation",
    "ultimates",
    "by_band",
}
_LOSS_SENSITIVE_TERMS = [term.name for term in fields(LossSensitiveTerms)] + ["reinstatement_basis"]
# These have a column only where they are used, so that the usual table keeps its columns.
_ONLY_IF_USED = {
    "treaty.index_clause",
    "present_value",
    "payment_shares",
    "rate",
    "technical_rate",
    "burning_cost.rate",
    "exposure_premium",
    "experience_weight",
    "blended_premium",
    "blended_rate",
    *(f"treaty.{name}" for name in _LOSS_SENSITIVE_TERMS),
    *("premium", "commission", "no_claims_bonus_share"),
    *("expected_premium", "expected_commission", "expected_profit_commission"),
    *("burning_cost.expected_premium", "burning_cost.expected_commission"),
}


def records(key: str, inner: str | None = None) -> Table:
    """A row for each entry of a list, or for each entry of the `inner` list of each."""

    def table(result: Record) -> list[Record]:
        if inner is None:
            return list(result[key])
        return [
            {**{n: v for n, v in row.items() if n != inner and n not in part}, **part}
            for row in result[key]
            for part in row[inner] or [{}]
        ]

    return table


def columns(*names: str) -> Table:
    """These lists side by side, with the lists inside them. All must be equally long."""

    def table(result: Record) -> list[Record]:
        lists = dict(_figure_lists({name: result[name] for name in names or result}))
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]

    return table


def beside(table: Table, *names: str) -> Table:
    """The table, with these fields of the result on every row."""
    return lambda result: [row | {n: result[n] for n in names} for row in table(result) or [{}]]


def one_row(result: Record) -> list[Record]:
    """The whole result."""
    return [{name: value for name, value in result.items() if name != "warnings"}]


def _parts(**parts: list[Record]) -> list[Record]:
    """Several tables as one, with a first column that says which each row belongs to."""
    return [{"row": name, **row} for name, rows in parts.items() for row in rows]


def prices(result: Record) -> list[Record]:
    """Each treaty, then the total of a tower or a programme, then the gross loss."""
    totals = [result["total"]] if result["total"] else []
    return _parts(
        treaty=[{"treaty": row["treaty"], **row} for row in result["treaties"]],
        total=[row | {"technical_premium": {"total": row["technical_premium"]}} for row in totals],
        gross=[{"gross": result["gross"]}] if result["gross"] else [],
    )


def optimum(result: Record) -> list[Record]:
    """The best choice, the whole frontier, and then the frontier of each type."""
    return _parts(
        best=[result["best"]] if result["best"] else [],
        frontier=result["frontier"],
        frontier_of_type=[choice for one in result["by_type"] for choice in one["frontier"]],
    )


def exposure(result: Record) -> list[Record]:
    """The prices, then each band with its part of each treaty's mean."""
    bands = [{"sum_insured": amount} for amount in result["sums_insured"]]
    for number, row in enumerate(result["treaties"], 1):
        for band, loss in zip(bands, row["by_band"] or (), strict=False):
            band[f"treaty_{number}"] = loss
    return prices(result) + _parts(band=bands)


def exposure_curve(result: Record) -> list[Record]:
    """The fit, then the points of its curve."""
    figures = {name: value for name, value in result.items() if name not in ("points", "warnings")}
    return _parts(fit=[result["curve"] | figures], point=columns()(result["points"]))


def comparison(result: Record) -> list[Record]:
    """The families' ranking, then the estimators."""
    return _parts(family=result["families"], estimator=result["estimators"])


def development(result: Record) -> list[Record]:
    """The triangles, each with a row for a year and a column for an age. Then the patterns."""

    def by_age(values: Sequence[float | None]) -> Record:
        return {f"age_{age}": value for age, value in enumerate(values)}

    def triangle(rows: list[list[float | None]] | None) -> list[Record]:
        years = zip(result["years"], rows or (), strict=False)
        return [{"year": year, **by_age(row)} for year, row in years]

    counts, amounts, payments = result["counts"], result["amounts"], result["payments"]
    return _parts(
        counts=triangle(counts["triangle"]),
        count_link_ratios=[by_age(counts["link_ratios"])],
        reported=[by_age(counts["reported"])],
        incurred=triangle(amounts["incurred"]),
        amount_link_ratios=[by_age(amounts["link_ratios"])],
        mean_factors=[by_age(amounts["mean_factors"])],
        spreads=[by_age(amounts["spreads"])],
        paid=triangle(amounts["paid"]),
        payment_shares=[by_age(payments["shares"])] if payments else [],
    )


def evaluation(result: Record) -> list[Record]:
    """Each figure beside the amount, probability or layer that it was asked for."""
    return _parts(
        moments=[{"mean": result["mean"], "std": result["std"]}],
        amount=columns("amounts", "survival", "density")(result),
        quantile=columns("tail_probabilities", "quantiles")(result),
        layer=result["layers"] or [],
    )


def total(result: Record) -> list[Record]:
    """The moments, the levels asked for, and the curve, whose amounts are VaRs too."""
    loss = result["loss"]
    curve = columns("level", "amount")(result["curve"])
    return _parts(
        moments=[{name: value for name, value in loss.items() if name != "risk"}],
        risk=loss["risk"],
        curve=[{"level": point["level"], "var": point["amount"]} for point in curve],
    )


def sensitivity(result: Record) -> list[Record]:
    """Each model, with its ratios named by their levels."""
    levels = [str(row["level"]) for row in result["reference"]["loss"]["risk"]]

    def named(row: Record) -> Record:
        ratios = row["quantile_ratios"]
        if not ratios:
            return row
        return row | {"quantile_ratios": dict(zip(levels, ratios, strict=True))}

    return _parts(
        reference=[named(result["reference"])], candidate=list(map(named, result["candidates"]))
    )


def _figure_lists(value: Any, name: str = "") -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _figure_lists(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for entry in value:
            yield from _figure_lists(entry, f"{name}.{_key_of(entry)}")
    elif isinstance(value, list) and value:
        yield name, value


def _key_of(entry: Record) -> object:
    """An entry of a list goes by its first field, such as its level."""
    return next(iter(entry.values()))


def _cells(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each figure of a nested row, under its dotted name."""
    if name == "warnings":
        yield name, " ".join(dict.fromkeys(warning["code"] for warning in value))
    elif isinstance(value, dict):
        for key, inner in value.items():
            if key not in _TOO_LARGE_FOR_A_ROW:
                yield from _cells(inner, f"{name}.{key}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        seen: Counter[object] = Counter()
        for entry in value:
            key = _key_of(entry)
            seen[key] += 1
            again = f"#{seen[key]}" if seen[key] > 1 else ""
            yield from _cells(dict(list(entry.items())[1:]), f"{name}.{key}{again}")
    elif isinstance(value, list):
        # In brackets, so that no reinstatement, [], differs from unlimited ones, an empty cell.
        yield name, json.dumps(value)
    else:
        yield name, None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, unless a quote mark comes first."""
    is_risky = isinstance(value, str) and (
        value.lstrip().startswith(tuple("=+-@")) or value.startswith(("\t", "\r"))
    )
    return f"'{value}" if is_risky else value


def _flattened(rows: list[Record]) -> tuple[list[str], list[Record]]:
    """The columns, and the rows with their nested fields under dotted names."""
    flat = [dict(_cells(row)) for row in rows] or [{}]
    found = {name: None for row in flat for name in row}
    parents = {name[:at] for name in found for at, letter in enumerate(name) if letter == "."}
    # An object that is null in one row needs no column beside those of its fields.
    names = [
        name
        for name in found
        if name not in parents | _ONLY_IF_USED
        or any(row.get(name) not in (None, "[]") for row in flat)
    ]
    return names, flat


def to_sheet(rows: list[Record]) -> Sheet:
    """The table of `to_csv`, for a workbook."""
    names, flat = _flattened(rows)
    return Sheet(names, [[row.get(name) for name in names] for row in flat])


def to_csv(rows: list[Record], codes: Sequence[str]) -> bytes:
    """Nested fields get dotted names, and the first row lists the whole result's warnings."""
    names, flat = _flattened(rows)
    names.append("result_warnings")
    flat[0]["result_warnings"] = " ".join(codes)
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, names, extrasaction="ignore")
    writer.writeheader()
    writer.writerows({name: _as_text(cell) for name, cell in row.items()} for row in flat)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs a BOM.
