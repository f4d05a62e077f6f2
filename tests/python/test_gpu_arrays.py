"""Arrays that live on a GPU, over the stand-in for CUDA. The last tests need a real one."""

import concurrent.futures
import ctypes
import functools
import gc
from types import SimpleNamespace

import manyroots
import numpy as np
import pytest
import stand_in_gpu
from manyroots import InputError, Status, _implicit
from manyroots._jax_buffers import run_on_buffers
from numpy.testing import assert_allclose, assert_array_equal

# One system for all tests, since each costs a compilation.
EQUATIONS = """
param a = 4, b = 0, c[1..2] = 1
param w = 1i
var x = 3, u[1..2] = 0
complex z = 0
x^2 = a + b
for i in 1..2: u[i] = c[i]
z = w
"""
SYSTEM = manyroots.System(EQUATIONS)
solve = functools.partial(SYSTEM.solve, method="newton")
TABLE = np.arange(1.0, 61).reshape(3, 4, 5)


@pytest.fixture
def machine(monkeypatch):
    if not (stand_in_gpu.FOLDER / "cuda.so").exists():
        pytest.skip("scripts/test builds the stand-in for CUDA, if there is a toolkit")
    monkeypatch.setenv("MANYROOTS_MODULE_PATH", str(stand_in_gpu.FOLDER))
    monkeypatch.setenv("XDG_CACHE_HOME", str(stand_in_gpu.FOLDER.parent / "cache"))
    machine = stand_in_gpu.Machine()
    machine.library.stand_in_reset()
    yield machine
    assert machine.count("violations") == 0


@pytest.fixture
def on_gpu(machine):
    return functools.partial(stand_in_gpu.Array, machine)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_no_row_crosses_the_bus(machine, on_gpu, dtype):
    traffic = []
    for rows in (500, 500, 2000):
        a = on_gpu(np.linspace(1, 9, rows, dtype=dtype))
        machine.library.stand_in_reset()
        result = solve({"a": a, "b": 1}, proof=True)
        converged, x = result.converged, result["x"]
        traffic.append(machine.count("bytes_to_host") + machine.count("bytes_to_device"))
        assert_allclose(x.numpy(), np.sqrt(a.values.astype(float) + 1), rtol=1e-10)
        assert converged.numpy().all() and result.backend == "cuda"
    assert traffic[1] == traffic[2] < 1000


@pytest.mark.parametrize("kind", [stand_in_gpu.Array, stand_in_gpu.LegacyArray])
def test_a_loan_waits_for_its_stream_and_is_given_back_once(machine, kind):
    a = kind(machine, [4.0, 9.0])
    result = solve({"a": a})
    used = stand_in_gpu.Versioned if kind is stand_in_gpu.Array else stand_in_gpu.Legacy
    assert [stand_in_gpu.capsule_name(capsule) for capsule in a.capsules] == [used.used_name]
    assert a.loans == 0
    assert_allclose(result["x"], [2, 3])


def test_an_array_that_numpy_can_copy_stays_on_the_gpu_only_if_asked(machine):
    class JaxArray(stand_in_gpu.Array):
        __module__ = "jaxlib._jax"

        def __array__(self, dtype=None, copy=None):
            return np.asarray(self.values, dtype)

    a = JaxArray(machine, [4.0, 9.0])
    assert isinstance(solve({"a": a}, backend="cpu", sensitivities=True).x, np.ndarray)
    kept = solve({"a": a}, on_gpu=True)
    assert isinstance(kept.x, manyroots.GpuArray)
    assert_allclose(kept["x"].numpy(), [2, 3])


@pytest.mark.parametrize("dtype", ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f4", "f8"])
def test_every_real_dtype(on_gpu, dtype):
    limits = np.iinfo(dtype) if dtype[0] in "iu" else None
    values = np.array([limits.min, limits.max] if limits else [-0.1, 0], dtype)
    assert_allclose(solve({"c": on_gpu(values)})["u"], values.astype(float), rtol=1e-15)


@pytest.mark.parametrize(
    "view",
    [
        lambda table: table[..., 3],
        lambda table: table.T,
        lambda table: table[::-1, 1:, ::-2],
        lambda table: table.reshape(-1)[::-1],
        lambda table: np.broadcast_to(table[1, :, :1], (2, 4, 3)),
        lambda table: np.broadcast_to(table[1, 1, 1:2], (5,)),
        lambda table: table[2, 3, 4, ...],
        lambda table: table[:, :0],
    ],
)
def test_any_strides(on_gpu, view):
    a = on_gpu(TABLE, view)
    result = solve({"a": a})
    assert result.x.shape == (*a.values.shape, 5) and result.converged.shape == a.values.shape
    assert_allclose(result["x"].numpy(), np.sqrt(a.values), rtol=1e-10)


def test_host_values_broadcast_on_the_gpu(machine, on_gpu):
    a, b = np.arange(1, 41)[:, None], np.linspace(0, 1, 60)[::-2]
    lent, sign = on_gpu(a), on_gpu(np.float32(-3))
    solve({"a": lent})
    machine.library.stand_in_reset()
    result = solve({"a": lent, "b": b, "c": [5, 6]}, {"x": sign})
    assert machine.count("bytes_to_device") < b.nbytes + 1000
    assert_allclose(result["x"], -np.sqrt(a + b), rtol=1e-10)
    assert_allclose(result["u"], np.broadcast_to([5, 6], (40, 30, 2)))


def test_cells_complex_numbers_and_starts(on_gpu):
    w = np.array([1 + 2j, -3j, 4], np.complex64)
    starts = np.array([[1, 0, 0, 0, 0], [-1, 0, 0, 0, 0], [1, 0, 0, 0, 0]])
    c = on_gpu(TABLE, lambda table: table[:, 0, 1::2])
    result = solve({"w": on_gpu(w), "c": c}, on_gpu(starts))
    assert_allclose(result["z"], w)
    assert_allclose(result["z.im"], w.imag)
    assert_allclose(result["u"], c.values)
    assert_allclose(result["u[2]"], c.values[:, 1])
    assert_allclose(result["x"], [2, -2, 2])
    assert_allclose(solve({"w": on_gpu(w.astype(complex))})["z"], w)
    assert_allclose(solve({"w": on_gpu([7.0, 8.0])})["z"], [7, 8])
    assert "u" in result and "v" not in result
    with pytest.raises(KeyError, match="no unknown 'v'"):
        result["v"]


def test_a_copy_on_the_host_is_a_plain_result(on_gpu):
    result = solve({"a": on_gpu([4, np.nan, 2])}, proof=True)
    assert_array_equal(result.converged, [True, False, True])
    assert_array_equal(result.proof, [1, 0, 1])
    copy = result.numpy()
    assert list(copy.status) == [Status.converged, Status.bad_input, Status.converged]
    assert list(copy.proof) == ["unique", "", "unique"]
    assert abs(copy["x"][2] - np.sqrt(np.longdouble(2))) <= copy.error[2, 0] < 1e-10
    assert copy.iterations[2] > 0 and copy.residual[2] < 1e-9
    for misuse in (bool, lambda array: array == 0):
        with pytest.raises(TypeError, match="numpy"):
            misuse(result.status)


@pytest.mark.parametrize(
    "request_",
    [
        {"stream": 1, "max_version": (1, 0)},  # PyTorch
        {"stream": 0xBEEF0, "max_version": (1, 0), "copy": None},  # CuPy
        {"stream": 0xBEEF0},  # JAX
        {"stream": -1, "max_version": (0, 8), "dl_device": (2, 1), "copy": False},
        {"stream": 2, "max_version": (2, 0), "copy": True},
        {},
    ],
)
def test_results_are_lent_complete_and_outlive_their_owner(machine, on_gpu, request_):
    a = on_gpu(TABLE[0], device=1)
    array = solve({"a": a}).x
    own_address = array.__cuda_array_interface__["data"][0]
    assert array.__dlpack_device__() == (2, 1)
    managed = machine.take(array.__dlpack__(**request_))
    del array
    gc.collect()

    versioned = request_.get("max_version", (0, 0))[0] > 0
    assert isinstance(managed, stand_in_gpu.Versioned) == versioned
    copied = bool(request_.get("copy"))
    assert not versioned or (list(managed.version), managed.flags) == ([1, 0], 2 * copied)
    tensor = managed.tensor
    assert (tensor.data != own_address) == copied and tensor.byte_offset == 0
    assert (list(tensor.device), tensor.code, tensor.bits, tensor.lanes) == ([2, 1], 2, 64, 1)
    assert (tensor.shape[: tensor.ndim], tensor.strides[:3]) == ([4, 5, 5], [25, 5, 1])
    assert_allclose(machine.read(tensor.data, (4, 5, 5), float, 1)[..., 0], np.sqrt(TABLE[0]))
    objects = machine.count("live_objects")
    # ctypes lets go of the GIL, as a consumer's own thread would.
    managed.deleter(ctypes.addressof(managed))
    assert machine.count("live_objects") == objects - 1


def test_exports_that_are_dropped_refused_or_for_the_host(machine, on_gpu):
    result = solve({"a": on_gpu([4.0, 9.0])})
    x = result["x"]
    assert_array_equal(solve({"c": x})["u"], x)
    assert_allclose(np.from_dlpack(x, device="cpu"), [2, 3])
    interface = result.converged.__cuda_array_interface__
    assert list(machine.read(interface["data"][0], interface["shape"], interface["typestr"])) == [
        1,
        1,
    ]
    for refused in ({"dl_device": (2, 1)}, {"dl_device": (1, 0), "copy": False}):
        with pytest.raises(BufferError):
            x.__dlpack__(**refused)
    for stream in (0, -2):
        with pytest.raises(ValueError, match="stream"):
            x.__dlpack__(stream=stream)
    objects = machine.count("live_objects")
    x.__dlpack__(), x.__dlpack__(max_version=(1, 0), copy=True)
    del x
    assert machine.count("live_objects") == objects - 1


def test_threads_share_a_system(on_gpu):
    arrays = [on_gpu(np.full(40, k * k), device=k % 2) for k in range(1, 7)]
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda a: solve({"a": a}), arrays))
    for k, result in enumerate(results, 1):
        assert_allclose(result["x"], k)


def test_what_cannot_be_done_is_a_clear_error(machine, on_gpu):
    a, newer = on_gpu([1.0, 2.0]), on_gpu([1.0])
    newer.version = (2, 0)
    for message, params, options in [
        ("'a' is on GPU 0, but 'b' is on GPU 1", {"b": on_gpu([1.0], device=1)}, {}),
        ("cpu back end cannot read", {}, {"backend": "cpu"}),
        ("but devices is", {}, {"devices": [1]}),
        ("sensitivities and condition", {}, {"sensitivities": True}),
        ("do not broadcast", {"b": np.ones(3)}, {}),
        ("'b' is real", {"b": on_gpu([1j])}, {}),
        ("'c' has 2 cells", {"c": on_gpu([1, 2, 3])}, {}),
        ("convert it to float64", {"b": on_gpu(np.float16([1]))}, {}),
        ("not aligned", {"b": on_gpu(np.zeros(9, "u1"), lambda raw: raw[1:].view(float))}, {}),
        ("major version", {"b": newer}, {}),
    ]:
        with pytest.raises(InputError, match=message):
            solve({"a": a, **params}, **options)
    machine.library.stand_in_limit_memory(ctypes.c_size_t(0))
    with pytest.raises(manyroots.MachineError, match="too little free memory"):
        solve({"a": a})
    gc.collect()
    assert a.loans == newer.loans == 0


class XlaBuffer(stand_in_gpu.Array):
    """As XLA lends one to a callback: by its address alone, and written on the stream given."""

    def __init__(self, machine, values, stream):
        super().__init__(machine, values)
        machine.call("cudaStreamWaitEvent", stream, self.written, 0)
        self.shape, self.dtype = self.values.shape, self.values.dtype
        self.__cuda_array_interface__ = {"data": (self.memory.value, False)}


def test_roots_and_slopes_for_jax_stay_on_the_gpu(machine):
    stream = machine.new_stream(0)
    context = SimpleNamespace(stream=stream.value)

    def run(job, shape, *arrays):
        forms = np.zeros((*shape, 1, 2), np.uint32), np.zeros(shape, np.int8)
        results = [XlaBuffer(machine, form, stream) for form in forms]
        lent = [XlaBuffer(machine, array, stream) for array in arrays]
        machine.library.stand_in_reset()
        run_on_buffers(job, [a.dtype == np.uint32 for a in arrays], context, results, *lent)
        assert machine.count("violations") == 0
        # A few counts come back, but nothing as large as a column of floats.
        assert machine.count("bytes_to_host") < 4 * len(a)
        return [machine.read(r.memory.value, r.shape, r.dtype) for r in results]

    system = manyroots.System("param a, b; var x = 1; x^2 = a*b")
    a = np.linspace(1, 9, 1000, dtype=np.float32)
    a[1] = np.nan
    options = {"method": "newton"}
    job, (b, _) = _implicit.prepare(np, lambda _: False, system, {"a": a, "b": 4}, None, options)
    params = [b.copy()[..., None].view(np.uint32), a[:, None]]
    words, proof = run(job, a.shape, *params)
    assert list(proof[:3]) == [1, 0, 1]
    choices = _implicit.choices(np, np.arange(2.0), proof)
    known = [array[None] for array in (*params, words)]
    words, proof = run(job.of_slopes([0, 1]), (2, len(a)), *known, choices)
    slopes = np.where(_implicit.has_failed(proof), np.nan, words.view(float)[..., 0, 0])
    assert_allclose(slopes, [np.sqrt(a, dtype=float) / 4, 1 / np.sqrt(a, dtype=float)], rtol=1e-10)


def real_library(name):
    library = pytest.importorskip(name)
    if not library.cuda.is_available():
        pytest.skip("it needs a GPU")
    return library


def test_with_cupy():
    cupy = real_library("cupy")
    with cupy.cuda.Stream(non_blocking=True):
        a = cupy.linspace(1, 9, 1_000_000, dtype=cupy.float32)[::-1]
        result = manyroots.System(EQUATIONS).solve({"a": a})
        assert cupy.from_dlpack(result.converged).all()
        assert cupy.allclose(cupy.asarray(result["x"]), cupy.sqrt(a.astype(float)), 1e-10, 0)


def test_with_pytorch():
    torch = real_library("torch")
    with torch.cuda.stream(torch.cuda.Stream()):
        a = torch.arange(1, 1_000_001, device="cuda").reshape(1000, 1000).T
        result = manyroots.System(EQUATIONS).solve({"a": a})
        assert torch.from_dlpack(result.converged).all()
        assert torch.allclose(torch.from_dlpack(result["x"]), a.double().sqrt(), 1e-10, 0)
