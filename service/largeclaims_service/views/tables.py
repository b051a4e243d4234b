"""The rows of each result's main table."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from largeclaims_service.views.flattening import Record, key_of

Table = Callable[[Record], list[Record]]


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
            yield from _figure_lists(entry, f"{name}.{key_of(entry)}")
    elif isinstance(value, list) and value:
        yield name, value
