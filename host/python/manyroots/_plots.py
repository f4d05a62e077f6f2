"""Matplotlib figures, from the plain arrays of results."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ._columns import Array
from ._labels import Axis

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ["#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#D55E00"]
OTHERS = "#BBBBBB"


def _axes(ax: Axes | None) -> Axes:
    return ax if ax is not None else plt.subplots(figsize=(8, 5), layout="constrained")[1]


def _text(name: str) -> str:
    """Matplotlib leaves a label that begins with an underscore out of the legend."""
    return " " + name if name.startswith("_") else name


def plot_result(
    ax: Axes | None, names: Sequence[str], x: Array, axes: list[Axis], unknown: str | None
) -> Axes:
    """`x` is NaN where a row did not converge."""
    ax = _axes(ax)
    if unknown is not None:
        names, x = [unknown], x[..., [names.index(unknown)]]
    if x.size == len(names) and unknown is None:
        _draw_profile(ax, names, x)
    elif len(axes) == 2 and min(x.shape[:2]) > 1:
        _draw_map(ax, names[0], x[..., 0], axes)
    else:
        _draw_rows(ax, names, x.reshape(-1, len(names)), axes)
    return ax


def _ticks(axis: Axis) -> NDArray[Any] | None:
    """The labels of an axis, if they are numbers or dates in order."""
    index = axis.index
    if index is None or index.nlevels > 1 or index.dtype.kind not in "iufM" or not index.is_unique:
        return None
    is_ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return np.asarray(index) if is_ordered else None


def _title(axis: Axis) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    return str(axis.name).replace("$", r"\$")


def _draw_profile(ax: Axes, names: Sequence[str], x: Array) -> None:
    ax.plot(x.ravel(), ".-", color=PALETTE[5])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=f"index of the unknown, from {names[0]}", ylabel="root")


def _draw_map(ax: Axes, name: str, values: Array, axes: list[Axis]) -> None:
    up, across = map(_ticks, axes)
    if up is None or across is None:
        ax.figure.colorbar(ax.imshow(values, origin="lower", aspect="auto"), ax=ax, label=name)
        ax.set(xlabel="index along axis 1", ylabel="index along axis 0")
    else:
        ax.figure.colorbar(ax.pcolormesh(across, up, values), ax=ax, label=name)
        ax.set(xlabel=_title(axes[1]), ylabel=_title(axes[0]))


def _draw_rows(ax: Axes, names: Sequence[str], x: Array, axes: list[Axis]) -> None:
    marker = "." if len(x) < 100 else ""
    ticks = _ticks(axes[0]) if len(axes) == 1 else None
    across = np.arange(len(x)) if ticks is None else ticks
    for name, values, colour in zip(names, x.T, PALETTE, strict=False):
        ax.plot(across, values, color=colour, marker=marker, label=_text(name))
    ax.set(xlabel="row" if ticks is None else _title(axes[0]), ylabel="root")
    if len(names) > len(PALETTE):
        ax.set_title(f"The first {len(PALETTE)} of {len(names)} unknowns")
    ax.legend()


def plot_roots(ax: Axes | None, names: Sequence[str], x: Array, hits: NDArray[np.int64]) -> Axes:
    ax = _axes(ax)
    is_planar = len(names) > 1
    ax.scatter(x[:, 0], x[:, 1] if is_planar else hits, color=PALETTE[5])
    ax.set(
        xlabel=names[0], ylabel=names[1] if is_planar else "hits", title=f"Roots found: {len(x)}"
    )
    return ax


def plot_root_diagram(
    ax: Axes | None,
    across: tuple[str, Array],
    up: tuple[str, Array],
    complete: NDArray[np.bool_],
    stable: NDArray[np.bool_] | None,
) -> Axes:
    """`up` and `stable` have an axis of rows and one of roots."""
    ax = _axes(ax)
    x, y = np.broadcast_arrays(across[1][:, None], up[1])
    if not complete.all():
        ends = {"ymin": 0, "ymax": 1, "transform": ax.get_xaxis_transform()}
        ax.vlines(across[1][~complete], **ends, color=OTHERS, label="undecided")  # type: ignore[arg-type]
    is_root = ~np.isnan(y)
    groups = [("root", is_root, 5)]
    if stable is not None:
        groups = [("stable", stable, 5), ("not stable", is_root & ~stable, 6)]
    size = 2 if is_root.sum() > 500 else 6
    for name, chosen, colour in groups:
        ax.plot(x[chosen], y[chosen], ".", color=PALETTE[colour], markersize=size, label=name)
    ax.set(xlabel=across[0], ylabel=up[0])
    ax.legend(markerscale=8 / size)
    return ax


def plot_root_counts(
    ax: Axes | None, count: NDArray[np.int64], complete: NDArray[np.bool_], params: dict[str, Array]
) -> Axes:
    """An axis shows the param that varies along it alone, if there is one. Undecided is black."""
    ax = _axes(ax)

    def along(axis: int) -> tuple[str, Array]:
        for name, grid in params.items():
            line = grid.take([0], 1 - axis)
            steps = np.diff(line.ravel())
            if (grid == line).all() and ((steps > 0).all() or (steps < 0).all()):
                return name, line.ravel()
        return f"index along axis {axis}", np.arange(count.shape[axis], dtype=np.float64)

    (up, y), (across, x) = along(0), along(1)
    most = int(count.max())
    colours = plt.get_cmap("viridis_r", most + 2).with_extremes(bad="black")
    values = np.ma.masked_array(count, ~complete)
    mesh = ax.pcolormesh(x, y, values, cmap=colours, vmin=-0.5, vmax=most + 1.5)
    ticks, edges = MaxNLocator(integer=True), np.arange(most + 2) - 0.5
    ax.figure.colorbar(mesh, ax=ax, label="roots", ticks=ticks, boundaries=edges)
    ax.set(xlabel=across, ylabel=up)
    if not complete.all():
        ax.legend(handles=[Patch(color="black", label="undecided")])
    return ax


def plot_basins(
    ax: Axes | None,
    names: Sequence[str],
    x: Array,
    counts: NDArray[np.int64],
    axes: list[tuple[str, float, float]],
    labels: NDArray[np.int32],
    iterations: NDArray[np.int32],
    method: str,
) -> Axes:
    ax = _axes(ax)
    (x_name, left, right), (y_name, bottom, top) = axes
    listed = np.sort(np.argsort(-counts, kind="stable")[: len(PALETTE)])
    # The last hue is that of a failure.
    hues = np.array([to_rgb(OTHERS)] * len(x) + [(0, 0, 0)], dtype=np.float32)
    legend = []
    for root, colour in zip(listed, PALETTE, strict=False):
        hues[root] = to_rgb(colour)
        point = ", ".join(f"{value:.5g}" for value in x[root, :4])
        legend.append(Patch(color=colour, label=f"({point}): {counts[root] / labels.size:.1%}"))
    if len(x) > len(listed):
        legend.append(Patch(color=OTHERS, label=f"{len(x) - len(listed)} other roots"))
    solved = labels >= 0
    if not solved.all():
        legend.append(Patch(color="black", label=f"no root: {1 - solved.mean():.1%}"))
    fewest, most = np.percentile(iterations[solved], [0, 99]) if solved.any() else (0, 1)
    shade = 1 - 0.5 * np.clip((iterations - fewest) / max(most - fewest, 1), 0, 1)
    image = hues[np.maximum(labels, -1)] * shade[..., None].astype(np.float32)
    ax.imshow(image, extent=(left, right, bottom, top), aspect="auto")
    across, up = (x[listed, names.index(name)] for name in (x_name, y_name))
    ax.scatter(across, up, color="white", edgecolors="black")
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=x_name, ylabel=y_name)
    ax.set_title(f"Basins of attraction, {method}")
    ax.legend(handles=legend, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return ax


def plot_trace(
    ax: Axes | None, errors: Sequence[Decimal | None], residuals: Sequence[Decimal], method: str
) -> Axes:
    ax = _axes(ax)
    for label, sizes, colour in (("error", errors, PALETTE[5]), ("max |F|", residuals, PALETTE[6])):
        ax.plot(
            [float(size.log10()) if size else np.nan for size in sizes],
            "o-",
            color=colour,
            label=label,
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="iteration", ylabel="log10", title=f"Convergence of {method}")
    ax.legend()
    return ax


Points = list[tuple[float, float]]


def plot_fit(
    ax: Axes | None, x_name: str, y_name: str, data: Points, curve: Points, residuals: Points
) -> Axes:
    """The residuals go in a strip below the data, or take their place if there are none."""
    ax = strip = _axes(ax)
    if data:
        ax.plot(*np.transpose(data), ".", color=PALETTE[5], label="data")
        ax.plot(*np.transpose(curve), color=PALETTE[1], label="fit")
        ax.set_ylabel(y_name)
        ax.legend()
        ax.tick_params(labelbottom=False)
        strip = ax.inset_axes((0, -0.36, 1, 0.3), sharex=ax)
        strip.tick_params(labelbottom=True)
    strip.axhline(0, color=OTHERS)
    strip.plot(*np.reshape(residuals, (-1, 2)).T, ".", color=PALETTE[5])
    strip.set(xlabel=x_name, ylabel="data - fit" if data else "left - right")
    return ax
