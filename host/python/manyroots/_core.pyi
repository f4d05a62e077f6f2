from collections.abc import Sequence
from os import PathLike
from typing import Any

from numpy.typing import NDArray

_Plan = tuple[str, str]
_Points = list[tuple[float, float]]
_Side = tuple[str, float, float]
_Iterate = tuple[list[str], str | None, str, str | None, float | None]

class InputError(ValueError): ...
class MachineError(RuntimeError): ...
class Options: ...

class System:
    def __init__(
        self,
        text: str,
        settings: Sequence[tuple[str, str]],
        origin: str,
        data: Sequence[tuple[str, Sequence[float]]],
        /,
    ) -> None: ...
    def slopes(self, params: Sequence[int], /) -> System: ...
    @property
    def unknowns(self) -> list[str]: ...
    @property
    def params(self) -> list[str]: ...

class Lets:
    def __init__(self, system: System, names: Sequence[str], /) -> None: ...
    @property
    def names(self) -> list[str]: ...
    def evaluate(self, params: list[Any], /, *arrays: NDArray[Any]) -> None: ...

class Solver:
    def __init__(self, system: System, options: Options, fits: bool, /) -> None: ...
    def fit(
        self, starts: list[Any], params: list[Any], /, *results: NDArray[Any] | None
    ) -> tuple[_Plan, int]: ...
    def solve(
        self, starts: list[Any], params: list[Any], /, *results: NDArray[Any] | None
    ) -> tuple[_Plan, int]: ...
    def solve_on_gpu(
        self,
        device: int,
        stream: int,
        rows: int,
        starts: list[Any],
        params: list[Any],
        results: list[int],
        /,
    ) -> tuple[_Plan, int]: ...

class Allocation:
    @property
    def address(self) -> int: ...

class Queue:
    def __init__(self, device: int, /) -> None: ...
    @property
    def stream(self) -> int: ...
    def allocate(self, size: int, /) -> Allocation: ...
    def gather(
        self, to: int, source: int, kind: str, size: int, axes: list[tuple[int, int]], /
    ) -> None: ...
    def upload(self, to: int, source: NDArray[Any], /) -> None: ...
    def download(self, to: NDArray[Any], source: int, /) -> None: ...
    def copy(self, to: int, source: int, size: int, /) -> None: ...
    def flag_converged(self, flags: int, status: int, rows: int, /) -> None: ...
    def wait_for(self, stream: int, /) -> None: ...
    def wait(self) -> None: ...

def consume_capsule(
    capsule: object, /
) -> tuple[object, int, tuple[int, int], tuple[int, int, int], list[int], list[int] | None]: ...
def make_capsule(
    owner: Allocation,
    address: int,
    device: int,
    code: int,
    bits: int,
    shape: Sequence[int],
    strides: Sequence[int],
    versioned: bool,
    copied: bool,
    /,
) -> object: ...
def version() -> str: ...
def data_names(text: str, origin: str, /) -> list[str]: ...
def read_equations(path: str | PathLike[str], /) -> str: ...
def make_options(**options: object) -> Options: ...
def fit_curve(
    system: System,
    params: list[Any],
    x: NDArray[Any],
    data: Sequence[tuple[str, list[float]]],
    text: str,
    settings: Sequence[tuple[str, str]],
    /,
) -> tuple[str, str, _Points, _Points, _Points]: ...
def basins(
    system: System, box: list[_Side], options: Options, /, *pixels: NDArray[Any]
) -> tuple[
    list[_Side],
    list[str],
    list[tuple[list[float], int, float]],
    list[list[list[float]]],
    float,
    float,
    _Plan,
]: ...

class RootsRequest:
    def __init__(
        self, box: list[_Side], starts: int | None, seed: int, boxes: int | None, stability: bool, /
    ) -> None: ...

def roots(
    system: System, request: RootsRequest, options: Options, /
) -> tuple[
    list[tuple[list[float], float, int, bool, bool]], int, list[str], bool, list[list[_Side]], _Plan
]: ...
def roots_of_rows(
    system: System, rows: int, params: list[Any], request: RootsRequest, options: Options, /
) -> tuple[bytes, bytes, bytes, bytes, bytes, _Plan]: ...
def trace(
    system: System, options: Options, digits: int | None, /
) -> tuple[list[_Iterate], int, float | None, float | None, str]: ...
