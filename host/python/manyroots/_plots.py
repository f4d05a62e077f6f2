"""Matplotlib figures of results."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ._columns import Array, not_found
from ._results import Basins, Result, Roots, Trace

# Okabe and Ito's colours, which stay apart for colour-blind readers.
PALETTE = ["#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#F0E442", "#0072B2", "#D55E00"]
OTHERS = "#BBBBBB"


def _axes(ax: Axes | None) -> Axes:
    return ax if ax is not None else plt.subplots(figsize=(8, 5), layout="constrained")[1]


def _text(name: str) -> str:
    """Matplotlib leaves a label that begins with an underscore out of the legend."""
    return " " + name if name.startswith("_") else name


def plot_result(result: Result, ax: Axes | None, unknown: str | None) -> Axes:
    if unknown is not None and unknown not in result.names:
        raise KeyError(not_found(unknown, result.names, "unknown"))
    ax = _axes(ax)
    if result.status.size == 1 and unknown is None:
        _draw_profile(result, ax)
    elif result.status.ndim == 2 and min(result.status.shape) > 1:
        _draw_map(result, ax, unknown or result.names[0])
    else:
        _draw_rows(result, ax, result.names if unknown is None else (unknown,))
    return ax


def _with_gaps(result: Result, name: str) -> Array:
    return np.where(result.converged, result[name], np.nan)


def _draw_profile(result: Result, ax: Axes) -> None:
    ax.plot(np.where(result.converged.item(), result.x, np.nan).ravel(), ".-", color=PALETTE[5])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=f"index of the unknown, from {result.names[0]}", ylabel="root")


def _draw_map(result: Result, ax: Axes, name: str) -> None:
    image = ax.imshow(_with_gaps(result, name), origin="lower", aspect="auto")
    ax.figure.colorbar(image, ax=ax, label=name)
    ax.set(xlabel="index along axis 1", ylabel="index along axis 0")


def _draw_rows(result: Result, ax: Axes, names: tuple[str, ...]) -> None:
    marker = "." if result.status.size < 100 else ""
    for name, colour in zip(names, PALETTE, strict=False):
        ax.plot(_with_gaps(result, name).ravel(), color=colour, marker=marker, label=_text(name))
    ax.set(xlabel="row", ylabel="root")
    if len(names) > len(PALETTE):
        ax.set_title(f"The first {len(PALETTE)} of {len(names)} unknowns")
    ax.legend()


def plot_roots(roots: Roots, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    is_planar = len(roots.names) > 1
    ax.scatter(roots.x[:, 0], roots.x[:, 1] if is_planar else roots.hits, color=PALETTE[5])
    ax.set(
        xlabel=roots.names[0],
        ylabel=roots.names[1] if is_planar else "hits",
        title=f"Roots found: {len(roots)}",
    )
    return ax


def plot_basins(basins: Basins, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    (x_name, left, right), (y_name, bottom, top) = basins.axes
    listed = np.sort(np.argsort(-basins.counts, kind="stable")[: len(PALETTE)])
    # The last hue is that of a failure.
    hues = np.array([to_rgb(OTHERS)] * len(basins.x) + [(0, 0, 0)], dtype=np.float32)
    legend = []
    for root, colour in zip(listed, PALETTE, strict=False):
        hues[root] = to_rgb(colour)
        point = ", ".join(f"{value:.5g}" for value in basins.x[root, :4])
        legend.append(Patch(color=colour, label=f"({point}): {basins.fractions[root]:.1%}"))
    if len(basins.x) > len(listed):
        legend.append(Patch(color=OTHERS, label=f"{len(basins.x) - len(listed)} other roots"))
    solved = basins.labels >= 0
    if not solved.all():
        legend.append(Patch(color="black", label=f"no root: {1 - solved.mean():.1%}"))
    fewest, most = np.percentile(basins.iterations[solved], [0, 99]) if solved.any() else (0, 1)
    shade = 1 - 0.5 * np.clip((basins.iterations - fewest) / max(most - fewest, 1), 0, 1)
    image = hues[np.maximum(basins.labels, -1)] * shade[..., None].astype(np.float32)
    ax.imshow(image, extent=(left, right, bottom, top), aspect="auto")
    ax.scatter(basins[x_name][listed], basins[y_name][listed], color="white", edgecolors="black")
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=x_name, ylabel=y_name)
    ax.set_title(f"Basins of attraction, {basins.method}")
    ax.legend(handles=legend, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return ax


def plot_trace(trace: Trace, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    errors = [iterate.error for iterate in trace.iterates]
    residuals = [iterate.residual for iterate in trace.iterates]
    for label, sizes, colour in (("error", errors, PALETTE[5]), ("max |F|", residuals, PALETTE[6])):
        ax.plot(
            [float(size.log10()) if size else np.nan for size in sizes],
            "o-",
            color=colour,
            label=label,
        )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="iteration", ylabel="log10", title=f"Convergence of {trace.method}")
    ax.legend()
    return ax
