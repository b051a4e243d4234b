"""One look for every chart."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from largeclaims.treaties import Treaty
from largeclaims_service.views.wording import distinct, main_terms, treaty_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers. Lines differ in dashes too.
BLUE, ORANGE, INK, GREY = "#0072B2", "#D55E00", "#222222", "#777777"
_COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_SETTINGS: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # A name with dollar signs is no formula.
    "svg.fonttype": "none",
    "svg.hashsalt": "largeclaims",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10.5,
    "axes.titley": 1,  # To place a title itself, matplotlib would measure every tick's label again.
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}
_DOTS_PER_INCH = {"png": 120, "svg": 72}  # matplotlib draws every SVG at 72.
# A logarithmic axis has ticks at 1, 2 and 5 times each power of ten where there is room for their
# labels. Over a short range it would have too few, so it gets evenly spaced ones.
_MOST_DECADES_FOR_1_2_5 = {"x": 2.2, "y": 3}
_FEWEST_DECADES_FOR_LOG_TICKS = 0.8
_SMALLEST_PERCENTAGE = 1e-5  # A smaller share reads better as a power of ten.
_LARGEST_ABBREVIATED = 1e15  # So does a larger amount.
_FEWEST_VALUES_TO_TRIM = 30  # Up to so many, no value is left outside a chart's range.
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads.

MOST_SERIES = 12  # The styles of lines repeat after so many.


def render(
    draw: Callable[["Figure"], None], format: str, codes: Sequence[str] = (), height: float = 4
) -> bytes:
    """The chart as SVG or PNG. The codes of the result's warnings stand under it."""
    import matplotlib
    from matplotlib.backend_bases import get_registered_canvas_class
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with (
        _DRAWING,
        matplotlib.rc_context(_SETTINGS),
        np.errstate(all="ignore"),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph|Data has no positive|Attempting to set|No artists")
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=(9, height), dpi=_DOTS_PER_INCH[format], layout=layout)
        get_registered_canvas_class(format)(figure)  # The format decides how wide a text is.
        draw(figure)
        for axes in figure.axes:
            _say_if_empty(axes)
        if codes:
            text = textwrap.fill(f"Warnings, in full in the JSON: {', '.join(codes)}", 140)
            figure.supxlabel(text, x=0.01, ha="left", fontsize=8, color=GREY)
        # If the layout were left to savefig, it would draw the whole figure twice.
        layout.execute(figure)
        figure.set_layout_engine(None)
        buffer = io.BytesIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type") if format == "svg" else ())
        figure.savefig(buffer, format=format, metadata=blank)
    return buffer.getvalue()


def _say_if_empty(axes: "Axes") -> None:
    """Axes without figures would show a made-up scale."""
    if not np.isfinite(axes.dataLim.get_points()).all() and not axes.texts:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No figures to draw", ha="center", transform=axes.transAxes)


def panels(figure: "Figure", count: int) -> list["Axes"]:
    """So many panels side by side."""
    return list(figure.subplots(1, count, squeeze=False)[0])


def line(index: int) -> dict[str, Any]:
    """The colour and dashes of a series."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def above_zero(values: Any) -> Any:
    """For a logarithmic axis: a line ends where its values reach 0, and does not plunge."""
    return np.where(values > 0, values, np.nan)


def evenly_spread(count: int, most: int) -> Any:
    """Up to `most` of the positions below `count`, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def point_marker(points: int, marked_below: int = 8, marker: str = "o") -> str:
    """A line through few points shows them, so that it is not taken for a curve."""
    return marker if points < marked_below else ""


def dots(axes: "Axes", x: Any, y: Any, label: str | None = None) -> None:
    """Observations."""
    axes.plot(x, y, "o", color=INK, markersize=3.2, markeredgewidth=0, alpha=0.7, label=label)


def band(axes: "Axes", x: Any, lower: Any, upper: Any, label: str) -> None:
    """An interval around a line."""
    if len(x) == 1:
        axes.vlines(x, lower, upper, color=BLUE, alpha=0.16, linewidth=9, label=label)
    else:
        axes.fill_between(x, lower, upper, color=BLUE, alpha=0.16, linewidth=0, label=label)


def printable(name: str, width: int = 34) -> str:
    """A user's text as a label. The space keeps matplotlib from hiding one that starts with _."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    text = text if len(text) <= width else text[: width - 1] + "…"
    return f" {text}" if text.startswith("_") else text


def has_glyphs(text: str) -> bool:
    """Whether the font of a PNG has all these letters."""
    from matplotlib.font_manager import findfont, get_font

    font = get_font(findfont("DejaVu Sans"))
    return all(font.get_char_index(ord(letter)) for letter in text)


def money(amount: float, _: object = None) -> str:
    """2500000 as 2.5M."""
    units = (1e12, 1e12, "T"), (1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k")
    for smallest, unit, letter in units:
        if smallest <= abs(amount) < _LARGEST_ABBREVIATED:
            return f"{amount / unit:.5g}{letter}"
    return f"{amount:,.5g}"


def percent(share: float, _: object = None) -> str:
    """With digits enough to tell 99.95% from 100%."""
    if abs(share) >= _SMALLEST_PERCENTAGE or share == 0:
        return f"{100 * share:.7g}%"
    return f"{share:.3g}"


def scale(
    axes: "Axes",
    which: Literal["x", "y"],
    label: str,
    ticks: Callable[..., str] = money,
    log: bool = False,
) -> None:
    """Name an axis and write its ticks in plain figures. Call this after plotting."""
    from matplotlib import ticker

    axis: Axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_label_text(label)
    if log and math.isfinite(axis.get_minpos()):  # A logarithmic axis needs a value above 0.
        (axes.set_xscale if which == "x" else axes.set_yscale)("log")
        low, high = sorted(axis.get_view_interval())
        decades = math.log10(high / low) if low > 0 else math.inf
        if decades < _FEWEST_DECADES_FOR_LOG_TICKS:
            axis.set_major_locator(ticker.MaxNLocator(5))
        else:
            multiples = (1, 2, 5) if decades < _MOST_DECADES_FOR_1_2_5[which] else (1,)
            axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=8))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(ticker.FuncFormatter(ticks))


def focus(axes: "Axes", *series: Any) -> None:
    """Fit the vertical range to the bulk of the values, since estimates from few claims scatter."""
    values = np.concatenate([np.asarray(one, dtype=float) for one in series])
    values = values[np.isfinite(values)]
    if values.size > _FEWEST_VALUES_TO_TRIM:
        low, high = np.quantile(values, [0.04, 0.96])
        axes.set_ylim(low - 0.3 * (high - low), high + 0.3 * (high - low))


def treaty_labels(treaties: Sequence[Treaty]) -> list[str]:
    """Short and distinct. The terms come first where the font may not show the name."""
    names = [printable(treaty_label(treaty)) for treaty in treaties]
    return distinct(
        [
            name if has_glyphs(name) else printable(f"{main_terms(treaty)}: {name}")
            for name, treaty in zip(names, treaties, strict=True)
        ]
    )
