"""The other views of a result: its chart, its table, and a quote's report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from largeclaims.aggregate.total import curve_levels
from largeclaims_service.views import tables
from largeclaims_service.views.charts import largest, losses, style, tails
from largeclaims_service.views.report import report
from largeclaims_service.views.tables import columns, one_row, records
from largeclaims_service.vocabulary.base import Result, Schema

MEDIA_TYPES = {"csv": "text/csv", "svg": "image/svg+xml", "png": "image/png", "html": "text/html"}


@dataclass(frozen=True)
class _Views:
    """A chart is drawn from the core's result. `for_chart` fills fields that the request
    left out."""

    table: tables.Table
    chart: Callable[[Any, Any], None] | None = None
    for_chart: dict[str, list[float]] = field(default_factory=dict)


_CURVE = {"levels": curve_levels(30).tolist()}
_VIEWS = {
    "pricing/quote": _Views(records("treaties"), losses.quote),
    "pricing/treaties": _Views(records("treaties"), losses.treaties, _CURVE),
    "pricing/settlement": _Views(records("treaties", "by_year")),
    "estimation/fit": _Views(one_row, tails.fit),
    "estimation/compare": _Views(records("estimators"), tails.comparison),
    "estimation/tail-index": _Views(columns(), tails.tail_index),
    "estimation/threshold": _Views(columns(within="diagnostics"), tails.thresholds),
    "estimation/maxima": _Views(
        records("return_levels"),
        largest.maxima,
        {"return_periods": np.geomspace(1.5, 200, 40).tolist()},
    ),
    "estimation/frequency": _Views(columns("years", "counts", "exposures")),
    "tests/pareto-index": _Views(one_row),
    "tests/homogeneity": _Views(one_row),
    "tests/goodness-of-fit": _Views(
        lambda result: [{"test": n, **row} for n, row in result["tests"].items()],
        tails.goodness_of_fit,
    ),
    "distributions/evaluate": _Views(one_row),
    "distributions/largest-claims": _Views(records("ranks"), largest.ranks),
    "simulation/largest-claims": _Views(records("ranks"), largest.ranks),
    "simulation/exceedances": _Views(
        lambda result: [{"of": name, **result[name]} for name in ("count", "total", "excess")],
        losses.exceedances,
        _CURVE,
    ),
    "simulation/estimator-study": _Views(records("cells", "estimators")),
    "lci": _Views(columns(), largest.index_curves),
    "aggregate": _Views(columns(within="curve"), losses.total),
    "aggregate/tail": _Views(columns(), losses.far_tail),
    "aggregate/sensitivity": _Views(
        lambda result: [result["reference"], *result["candidates"]], losses.sensitivity
    ),
}


def formats(path: str) -> list[str]:
    """The formats of an operation."""
    return [
        "json",
        "csv",
        *["svg", "png"] * bool(_VIEWS[path].chart),
        *["html"] * (path == "pricing/quote"),
    ]


def prepare(path: str, request: Schema, format: str) -> None:
    """A curve needs more points than the defaults give."""
    for name, values in _VIEWS[path].for_chart.items() if format in ("svg", "png") else ():
        if getattr(request, name) is None:
            setattr(request, name, values)


def warning_codes(result: Result) -> list[str]:
    return list(dict.fromkeys(warning.code for warning in result.warnings))


def render(path: str, format: str, result: Result, found: Any) -> bytes:
    """The view of a response, and of the core's result behind it."""
    views, codes = _VIEWS[path], warning_codes(result)
    if format == "html":
        return report(found, result)
    if format == "csv" or (chart := views.chart) is None:
        return tables.to_csv(views.table(result.model_dump()), codes)
    return style.render(lambda figure: chart(figure, found), format, codes)
