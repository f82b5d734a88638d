"""Figures of a system, a dispatch and a set of trials, in one style for print and screen."""

import io
import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, cast

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from .errors import unknown
from .files import write_whole
from .solvers.settings import LABELS
from .system import System
from .trials.records import REACHED, Trials, gap_floor

__all__ = ["cost_curves", "save", "spread"]

Arguments = ParamSpec("Arguments")

# Okabe and Ito's colours for colour-blind readers. Line and marker repeat them for grey print.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#666666"
LOOKS: dict[str, dict[str, Any]] = {
    "pso": {"color": PURPLE, "linestyle": ":", "marker": "v"},
    "pso-iw": {"color": ORANGE, "linestyle": "-.", "marker": "s"},
    "cnpso": {"color": GREEN, "linestyle": "--", "marker": "^"},
    "inpso": {"color": BLUE, "linestyle": "-", "marker": "o"},
    "inpso-dsm": {"color": RED, "linestyle": "-", "marker": "D"},
    "dsm": {"color": SKY, "linestyle": "--", "marker": "P"},
    "lambda": {"color": GREY, "linestyle": ":", "marker": "x"},
}
# On top of matplotlib's defaults, so that a user's rc file changes nothing.
STYLE: list[Any] = [
    "default",
    {
        "axes.formatter.useoffset": False,
        "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "figure.constrained_layout.use": True,
        "font.size": 9.5,
        "legend.frameon": False,
        "pdf.fonttype": 42,
        "svg.hashsalt": "nedlib",
    },
]
_NO_DATES: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None},
}
_MOST_PANELS = 160


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw in the project's style, and let a notebook show the figure without pyplot."""

    @wraps(draw)
    def wrapper(*arguments: Arguments.args, **options: Arguments.kwargs) -> Figure:
        with matplotlib.style.context(STYLE):
            figure = draw(*arguments, **options)
        figure._repr_png_ = lambda: render(figure, "png", dpi=100)  # type: ignore[attr-defined]
        return figure

    return wrapper


def render(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    buffer = io.BytesIO()
    # Saving would give a figure with margins of its own the style's automatic layout.
    with matplotlib.style.context([*STYLE, {"figure.constrained_layout.use": False}]):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_NO_DATES[kind])
    return buffer.getvalue()


def save(figure: Figure, path: str | Path) -> None:
    """Write a .png, .pdf or .svg, the same bytes every time."""
    write_whole(Path(path), render(figure, file_kind(path)))


def file_kind(path: str | Path) -> str:
    kind = Path(path).suffix.lower()
    if kind[1:] not in _NO_DATES:
        raise unknown("kind of picture", kind, (f".{name}" for name in _NO_DATES))
    return kind[1:]


def literal(text: str) -> str:
    """A name as matplotlib must be given it, not to take it for a formula."""
    return LABELS.get(text, text).replace("$", r"\$")


def gap_scale(axes: Axes, which: str, top: float) -> None:
    """Make an axis show cost above the optimum: logarithmic, yet with a place for 0."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=REACHED, linscale=0.6)
    getattr(axes, f"set_{which}lim")(-REACHED / 2, max(1.0, top) * 2)
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axis.grid(color="0.92")
    axes.set_axisbelow(True)


def gap_label(trials: Trials) -> tuple[float, str]:
    """The cost from which gaps are measured, and the label of their axis."""
    best = trials.optimum
    floor = gap_floor(best)
    name = "proved optimum" if best.proved else "lower bound"
    return floor, f"Cost above the {name}, {floor:.2f} ($/h)"


@styled
def cost_curves(system: System, dispatch: ArrayLike | None = None) -> Figure:
    """Each unit's cost curve, with its output in `dispatch` marked. At most 160 units are drawn."""
    shown = min(len(system), _MOST_PANELS)
    columns = min(shown, 5 if shown <= 40 else 10)
    rows = math.ceil(shown / columns)
    width, height = max(8.0, 1.7 * columns), 1.45 * rows + (1.0 if rows > 1 else 1.8)
    # Margins in inches: an automatic layout of 40 panels takes seconds.
    figure = Figure(figsize=(width, height), layout=cast(Any, "none"))
    figure.subplots_adjust(
        0.9 / width, 0.62 / height, 1 - 0.15 / width, 1 - 0.68 / height, wspace=0.42, hspace=0.6
    )
    outputs = np.linspace(system.pmin[:shown], system.pmax[:shown], 500)
    padding = np.tile(system.pmin[shown:], (len(outputs), 1))
    costs = system.unit_costs(np.hstack([outputs, padding]))
    for i in range(shown):
        axes, p = figure.add_subplot(rows, columns, i + 1), outputs[:, i]
        smooth = system.a[i] + system.b[i] * p + system.c[i] * p**2
        axes.plot(p, smooth, color=GREY, linestyle="--", linewidth=0.8)
        axes.plot(p, costs[:, i], color=BLUE, linewidth=1.2)
        barred = [(system.pmin[i], system.lower[i]), (system.upper[i], system.pmax[i])]
        for start, end in np.clip([*barred, *system.zones[i]], system.pmin[i], system.pmax[i]):
            if end > start:
                axes.axvspan(start, end, color="0.88", linewidth=0, zorder=0)
        name = system.unit_names[i]
        title = f"Unit {name}" if name.isdigit() else name
        if dispatch is not None:
            output = np.asarray(dispatch)[i]
            axes.plot(output, system.unit_costs(dispatch)[i], "o", color=RED, markersize=5)
            title += f": {output:.5g} MW"
        axes.set_title(literal(title), fontsize=8.5, y=1)
        axes.locator_params(nbins=3)
        axes.tick_params(labelsize=7.5)
    key = "solid: true cost; dashed: without the ripple" if system.e.any() else "cost curves"
    key += "; dot: the output" * (dispatch is not None)
    limited = any(system.zones) or np.isfinite([system.ramp_up, system.ramp_down]).any()
    key += "; grey: not allowed" * bool(limited)
    part = f", first {shown} of {len(system)} units" * (shown < len(system))
    figure.suptitle(f"{literal(system.name)}{part} ({key})", y=1 - 0.1 / height, fontsize=10)
    figure.supxlabel("Output (MW)", y=0.08 / height, fontsize=9.5)
    figure.supylabel("Cost ($/h)", x=0.1 / width, fontsize=9.5)
    return figure


@styled
def spread(
    trials: Trials, published: dict[str, tuple[float, float, float]] | None = None
) -> Figure:
    """A dot for every trial's cost. `published` adds a method's (minimum, average, maximum)."""
    figure = Figure(figsize=(8, 1.2 + 0.6 * len(trials.methods)))
    axes = figure.add_subplot()
    floor, label = gap_label(trials)
    top, names = 0.0, []
    for row, method in enumerate(trials.methods):
        gaps = trials.costs(method) - floor
        failed = sum(record.method == method for record in trials.failures)
        names.append(literal(method) + f"\n({failed} failed)" * bool(failed))
        if gaps.size:
            jitter = (np.arange(gaps.size) * 0.618 % 1 - 0.5) * 0.36
            colour = LOOKS.get(method, {"color": "0.3"})["color"]
            axes.plot(gaps, row + jitter, ".", color=colour, alpha=0.5, markeredgewidth=0, ms=8)
            axes.plot(gaps.mean(), row, "k|", markersize=19, markeredgewidth=1.8)
            top = max(top, gaps.max())
        if published and method in published:
            least, average, most = np.array(published[method]) - floor
            axes.plot([least, most], [row + 0.36] * 2, color=GREY, linewidth=1.2)
            axes.plot(average, row + 0.36, "D", color=GREY, markerfacecolor="white", markersize=5)
            top = max(top, most)
    axes.plot([], [], ".", color="0.5", markersize=8, label="one trial")
    axes.plot([], [], "k|", markersize=10, markeredgewidth=1.8, label="their average")
    if published:
        axes.plot([], [], "D-", color=GREY, mfc="white", ms=5, label="published range and average")
    gap_scale(axes, "x", top)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=label, ylim=(len(names) - 0.4, -0.5))
    figure.legend(loc="outside upper center", ncols=3)
    return figure
