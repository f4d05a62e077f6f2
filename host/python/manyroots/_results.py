"""What a System's methods return."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import name_of
from ._columns import Array, cells_of, not_found, subscripts_of
from ._labels import Labels, Variable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from . import _core


class Status(enum.IntEnum):
    """How the solve of one system ended; the numbers of a `.npy` result."""

    converged = 0
    max_iterations = 1
    stalled = 2
    diverged = 3
    singular = 4
    non_finite = 5
    bad_input = 6


#: By the numbers of a `.npy` result.
PROOF_NAMES = np.array(["", "unique", "exists", "backward", "no_root"])


@dataclass(eq=False)
class _Points:
    names: tuple[str, ...]
    #: The last axis runs over `names`.
    x: Array
    method: str
    #: The back end that really ran.
    backend: str

    def __getitem__(self, name: str) -> NDArray[Any]:
        """An unknown, a whole array along the last axis, or a complex unknown."""
        name = name_of(name)
        if not isinstance(name, str):
            raise TypeError("index by the name of an unknown; the points themselves are in .x")
        if name in self.names:
            return self.x[..., self.names.index(name)]
        cells = cells_of(name, self.names)
        if not cells:
            raise KeyError(not_found(name, self.names, "unknown"))
        values = self.x[..., cells]
        if not self.names[cells[0]].endswith(".re"):
            return values
        pairs = values[..., ::2] + 1j * values[..., 1::2]
        return pairs[..., 0] if name + ".re" in self.names else pairs

    def __contains__(self, name: str) -> bool:
        return name in self.names or bool(cells_of(name, self.names))


@dataclass(eq=False)
class Result(_Points):
    """Each array has the broadcast shape of the inputs, and then its own axes."""

    #: Numbers that compare with `Status`.
    status: NDArray[np.int8]
    iterations: NDArray[np.int32]
    #: max |F|
    residual: Array
    #: dx/dp, by unknown and then param.
    sensitivities: Array | None = None
    condition: Array | None = None
    #: "unique", "exists" or "backward" where converged; else "no_root", or empty.
    proof: NDArray[np.str_] | None = None
    #: Shaped like `x`: the root is within this of it. NaN where not converged.
    error: Array | None = None
    _labels: Labels = field(default=Labels(), init=False, repr=False)
    _params: tuple[str, ...] = field(default=(), init=False, repr=False)
    _shown: _Points | None = field(default=None, init=False, repr=False)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """An unknown, or a let that `show` asked for."""
        if self._shown is not None and isinstance(name, str) and name in self._shown:
            return self._shown[name]
        return super().__getitem__(name)

    def __contains__(self, name: str) -> bool:
        return super().__contains__(name) or (self._shown is not None and name in self._shown)

    def _show(self, lets: _core.Lets, params: list[Any]) -> None:
        values = np.empty((*self.status.shape, len(lets.names)))
        lets.evaluate(params, self.x, self.status, values)
        self._shown = _Points(tuple(lets.names), values, self.method, self.backend)

    @property
    def converged(self) -> NDArray[np.bool_]:
        return np.asarray(self.status == 0)

    @property
    def status_names(self) -> NDArray[np.str_]:
        return np.array([status.name for status in Status])[self.status]

    def to_pandas(self) -> Any:
        """A DataFrame with the inputs' index, and the columns of the command's tables."""
        import pandas

        status = pandas.Categorical.from_codes(self.status.ravel(), [s.name for s in Status])
        columns: list[tuple[str, Any]] = [
            (name, self.x[..., k].ravel()) for k, name in enumerate(self.names)
        ]
        columns += [("converged", self.converged.ravel()), ("status", status)]
        columns += [(name, values.ravel()) for name, values in self._of_each_row().items()]
        for kind, values in self._of_each_unknown().items():
            columns += [(f"{kind}({n})", values[..., k].ravel()) for k, n in enumerate(self.names)]
        if self.sensitivities is not None:
            columns += [
                (f"d{name}/d{param}", self.sensitivities[..., i, k].ravel())
                for i, name in enumerate(self.names)
                for k, param in enumerate(self._params)
            ]
        return self._labels.to_pandas(self.status.shape, columns)

    def to_xarray(self) -> Any:
        """A Dataset with the inputs' dimensions and coordinates. An array is one variable."""
        # The CF conventions' way to name numbers.
        flags = {
            "flag_values": np.array(list(Status), np.int8),
            "flag_meanings": " ".join(status.name for status in Status),
        }
        variables = self._whole_unknowns(self.x)
        variables += [Variable("converged", self.converged)]
        variables += [Variable("status", self.status, attributes=flags)]
        variables += [Variable(name, values) for name, values in self._of_each_row().items()]
        for kind, values in self._of_each_unknown().items():
            variables += [
                replace(v, name=f"{kind}({v.name})") for v in self._whole_unknowns(values)
            ]
        variables += self._matrices()
        attributes = {"method": self.method, "backend": self.backend}
        return self._labels.to_xarray(self.status.shape, variables, attributes)

    def _of_each_row(self) -> dict[str, NDArray[Any]]:
        """What a labelled result holds after the status."""
        fields = {n: getattr(self, n) for n in ("iterations", "residual", "proof", "condition")}
        for name in self._shown.names if self._shown else ():
            is_taken = name in fields or name in ("converged", "status")
            fields[f"{name}_1" if is_taken else name] = self[name]
        return {name: values for name, values in fields.items() if values is not None}

    def _of_each_unknown(self) -> dict[str, Array]:
        """Likewise, of the arrays that are shaped like `x`."""
        return {} if self.error is None else {"error": self.error}

    def _matrices(self) -> list[Variable]:
        if self.sensitivities is None:
            return []
        axes = [("unknown", self.names), ("param", self._params)]
        return [Variable("sensitivities", self.sensitivities, axes)]

    def _whole_unknowns(self, values: Array) -> list[Variable]:
        points = _Points(self.names, values, self.method, self.backend)
        groups: dict[str, list[str]] = {}
        for name in self.names:
            if not name.endswith(".im"):
                cell = name.removesuffix(".re")
                groups.setdefault(cell.partition("[")[0], []).append(cell)
        variables = []
        for name, cells in groups.items():
            labels = [text if "," in text else int(text) for text in subscripts_of(cells) if text]
            variables += [
                Variable(name, points[name], [(f"{name}_index", labels)] if labels else [])
            ]
        return variables

    def plot(self, ax: Axes | None = None, *, unknown: str | None = None) -> Axes:
        """The unknowns against the row, the first as a map of a 2-D grid, or one root's profile.

        `unknown` picks one. A row that did not converge leaves a gap.
        """
        from ._plots import plot_result

        if unknown is not None and unknown not in self.names:
            raise KeyError(not_found(unknown, self.names, "unknown"))
        x = np.where(self.converged[..., None], self.x, np.nan)
        return plot_result(ax, self.names, x, self._labels.axes_of(self.status.shape), unknown)


@dataclass(eq=False)
class Roots(_Points):
    """A row of `x` for each distinct root of one system."""

    residual: Array
    hits: NDArray[np.int64]
    #: False for a sample of a continuum.
    isolated: NDArray[np.bool_]
    starts: int
    warnings: list[str]
    #: Whether it is proved that the box has no other root.
    complete: bool = False
    #: Any root that is missing is in one of these boxes.
    undecided: list[dict[str, tuple[float, float]]] = field(default_factory=list)
    #: Only with `stability`.
    stable: NDArray[np.bool_] | None = None

    @property
    def count(self) -> int:
        return len(self.x)

    def __len__(self) -> int:
        return len(self.x)

    def __iter__(self) -> Iterator[Array]:
        return iter(self.x)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The roots in the plane of the first two unknowns."""
        from ._plots import plot_roots

        return plot_roots(ax, self.names, self.x, self.hits)


@dataclass(eq=False)
class Basins(_Points):
    """A row of `x` for each root, and a picture with its top row first."""

    #: Name, low and high: horizontal, then vertical.
    axes: list[tuple[str, float, float]]
    counts: NDArray[np.int64]
    mean_iterations: Array
    #: An index into `x`, or minus the status.
    labels: NDArray[np.int32] = field(repr=False)
    iterations: NDArray[np.int32] = field(repr=False)
    #: The points of each attracting cycle; one point is a fixed point that is no root.
    cycles: list[Array]
    basin_entropy: float
    boundary_entropy: float

    @property
    def fractions(self) -> Array:
        return self.counts / self.labels.size

    def plot(self, ax: Axes | None = None) -> Axes:
        """A hue for each root, shaded by iterations, with failures in black."""
        from ._plots import plot_basins

        return plot_basins(
            ax,
            self.names,
            self.x,
            self.counts,
            self.axes,
            self.labels,
            self.iterations,
            self.method,
        )


@dataclass
class Iterate:
    """Decimals, because the values may lie beyond a float's digits and range."""

    x: list[Decimal]
    step: Decimal | None
    residual: Decimal
    error: Decimal | None
    order: float | None


@dataclass
class Trace:
    method: str
    iterates: list[Iterate]
    status: Status
    #: The last estimate that rounding has not spoilt, and the largest.
    order: float | None
    max_order: float | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Error and residual against the iteration."""
        from ._plots import plot_trace

        errors = [iterate.error for iterate in self.iterates]
        return plot_trace(ax, errors, [iterate.residual for iterate in self.iterates], self.method)
