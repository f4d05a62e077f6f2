"""The solvers of one system, kept from call to call."""

from __future__ import annotations

from . import _core
from ._arguments import Options, make_options, warn


class Solvers:
    """Each serves one thread at a time, so it is taken out while it works."""

    def __init__(self, core: _core.System, fits: bool = False) -> None:
        self.core = core
        self._fits = fits
        self.unknowns = tuple(core.unknowns)
        self.param_count = len(core.params)
        self._idle: dict[object, _core.Solver] = {}
        self._of_slopes: dict[tuple[int, ...], Solvers] = {}

    def take(self, options: Options, rows: int, device: int | None) -> _core.Solver:
        idle = self._idle.pop(_key(options, rows, device), None)
        return idle or _core.Solver(self.core, make_options(options), self._fits)

    def give_back(
        self, solver: _core.Solver, options: Options, rows: int, device: int | None
    ) -> None:
        if len(self._idle) > 8:
            self._idle.clear()
        if options.get("method") != "auto":
            self._idle[_key(options, rows, device)] = solver

    def of_slopes(self, params: tuple[int, ...]) -> Solvers:
        """Those of the linear system whose root is dx/dp, for any one of these params."""
        if params not in self._of_slopes:
            self._of_slopes[params] = Solvers(self.core.slopes(params))
        return self._of_slopes[params]


def _key(options: Options, rows: int, device: int | None) -> object:
    # A solver keeps its automatic choices, which only suit jobs of a like size.
    return repr(options), rows.bit_length() // 4, device


def warn_of_continuum(not_isolated: int, rows: int) -> None:
    if not_isolated > 0:
        warn(
            f"the root is not isolated in {not_isolated:,} of {rows:,} systems: it is "
            "one of a continuum, and depends on the start. The equations are dependent, so "
            "replace one by what fixes the answer, such as a conserved total."
        )
