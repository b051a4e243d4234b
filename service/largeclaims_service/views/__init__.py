"""The other views of a result: its chart, its table, and a quote's report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from largeclaims.aggregate.total import CURVE_POINTS, curve_levels
from largeclaims_service.views import flattening, quote_tables, tables
from largeclaims_service.views.charts import (
    development,
    exposure,
    largest,
    losses,
    optimum,
    quote,
    severity,
    style,
    tails,
)
from largeclaims_service.views.report import report
from largeclaims_service.views.tables import beside, columns, one_row, records
from largeclaims_service.views.workbook import warnings_sheet, workbook
from largeclaims_service.vocabulary.base import Result, Schema

TABLE_FORMATS = ("csv", "xlsx")  # These are made from the response alone.
_CHART_FORMATS = ("svg", "png")
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "png": "image/png",
    "html": "text/html",
}


@dataclass(frozen=True)
class _Views:
    """The table is made from the response, and the chart from the core's result.

    `chart_defaults` fills fields that the request left out. `request_fields` names the fields of
    the request that the table shows.
    """

    table: tables.Table
    chart: Callable[[Any, Any], None] | None = None
    chart_defaults: dict[str, list[float]] = field(default_factory=dict)
    request_fields: tuple[str, ...] = ()


_CURVE = {"levels": curve_levels(CURVE_POINTS).tolist()}
_VIEWS = {
    "pricing/quote": _Views(tables.prices, quote.premiums_and_fit),
    "pricing/treaties": _Views(tables.prices, losses.treaties, _CURVE),
    "pricing/exposure": _Views(tables.exposure, exposure.profile),
    "pricing/layers": _Views(tables.prices, exposure.layers),
    "pricing/optimise": _Views(tables.optimum, optimum.frontiers),
    "pricing/settlement": _Views(records("treaties", "by_year")),
    "estimation/fit": _Views(one_row, tails.fit),
    "estimation/compare": _Views(tables.comparison, tails.comparison),
    "estimation/tail-index": _Views(columns(), tails.tail_index),
    "estimation/threshold": _Views(
        lambda result: columns()(result["diagnostics"]), tails.thresholds
    ),
    "estimation/maxima": _Views(
        beside(records("return_levels"), "family", "parameters", "standard_errors"),
        largest.maxima,
        {"return_periods": np.geomspace(1.5, 200, 40).tolist()},
    ),
    "estimation/frequency": _Views(
        beside(columns("years", "counts", "exposures"), "frequency", "standard_error", "dispersion")
    ),
    "estimation/development": _Views(tables.development, development.development),
    "estimation/exposure-curve": _Views(tables.exposure_curve, exposure.curve),
    "tests/pareto-index": _Views(one_row),
    "tests/homogeneity": _Views(one_row),
    "tests/goodness-of-fit": _Views(
        lambda result: [{"test": n, **row} for n, row in result["tests"].items()],
        tails.goodness_of_fit,
    ),
    "distributions/evaluate": _Views(
        tables.evaluation, severity.law, request_fields=("amounts", "tail_probabilities")
    ),
    "distributions/largest-claims": _Views(records("ranks"), largest.ranks),
    "simulation/largest-claims": _Views(records("ranks"), largest.ranks),
    "simulation/exceedances": _Views(
        lambda result: [{"of": name, **result[name]} for name in ("count", "total", "excess")],
        losses.exceedances,
        _CURVE,
    ),
    "simulation/estimator-study": _Views(records("cells", "estimators")),
    "lci": _Views(
        columns("top_shares", "index", "model_index", "band", "implied_alpha", "convergence"),
        largest.index_curves,
    ),
    "aggregate": _Views(tables.total, losses.total),
    "aggregate/tail": _Views(columns(), losses.far_tail),
    "aggregate/sensitivity": _Views(tables.sensitivity, losses.sensitivity),
}


def formats(path: str) -> list[str]:
    """The formats of an operation."""
    names = ["json", *TABLE_FORMATS]
    if _VIEWS[path].chart:
        names += _CHART_FORMATS
    if path == "pricing/quote":
        names.append("html")
    return names


def prepare(path: str, request: Schema, format: str) -> None:
    """For a chart, fill in the request: a curve needs more points than the defaults give."""
    if format not in _CHART_FORMATS:
        return
    for name, values in _VIEWS[path].chart_defaults.items():
        if getattr(request, name) is None:
            setattr(request, name, values)


def warning_codes(result: Result) -> list[str]:
    return list(dict.fromkeys(warning.code for warning in result.warnings))


def render(path: str, format: str, request: Schema, result: Result, found: Any) -> bytes:
    """The view of a response, and of the core's result behind it."""
    views = _VIEWS[path]
    codes = warning_codes(result)
    if format == "html":
        return report(found, result)
    if format == "xlsx" and path == "pricing/quote":
        return workbook(quote_tables.sheets(result))
    if format in _CHART_FORMATS and (chart := views.chart):
        return style.render(lambda figure: chart(figure, found), format, codes)
    asked = {name: getattr(request, name) for name in views.request_fields}
    table = flattening.to_sheet(views.table(result.model_dump() | asked))
    if format == "csv":
        return flattening.to_csv(table, codes)
    return workbook({"Result": table, "Warnings": warnings_sheet(result.warnings)})
