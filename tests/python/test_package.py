import concurrent.futures
import multiprocessing
import pickle
import subprocess
import sys
import tracemalloc
from decimal import Decimal
from pathlib import Path

import manyroots
import matplotlib
import numpy as np
import pandas as pd
import pvlib
import pytest
import scipy.optimize

matplotlib.use("agg")
EXAMPLES = Path(__file__).parents[2] / "examples"
SQUARE = manyroots.System("param a = 2, b = 0; var x = 1; x^2 = a + b")


def test_agrees_with_scipy():
    weights = np.fromfunction(lambda i, j: (i + 0.5) / (i + j + 1) / 16, (8, 8))
    albedos = np.linspace(0.1, 0.95, 7)
    result = manyroots.System.from_file(EXAMPLES / "chandrasekhar.eq", {"n": 8}).solve(
        {"c": albedos}
    )
    for c, root in zip(albedos, result["H"], strict=True):
        expected = scipy.optimize.root(
            lambda h, c=c: h - 1 / (1 - c * weights @ h), np.ones(8), tol=1e-13
        )
        np.testing.assert_allclose(root, expected.x, rtol=1e-10)


def test_agrees_with_pvlib_from_a_data_frame():
    table = pd.DataFrame(
        {"site": "roof", "IL": np.linspace(0.5, 10, 50), "Rs": np.linspace(0.1, 1, 50)}
    )
    with pytest.warns(UserWarning, match="site"):
        result = manyroots.System.from_file(EXAMPLES / "diode.eq").solve(params=table)
    expected = pvlib.pvsystem.singlediode(table["IL"], 1e-9, table["Rs"], 400, 1.8, method="brentq")
    assert result.converged.all()
    np.testing.assert_allclose(result["cur"], expected["i_mp"], rtol=1e-8)
    np.testing.assert_allclose(
        result["vd"] - result["cur"] * table["Rs"], expected["v_mp"], rtol=1e-8
    )


def test_inputs_broadcast_in_any_layout():
    a = np.arange(1, 7)[::-2, None]
    b = np.float32([0, 0.5])
    result = SQUARE.solve({"a": a, "b": b}, start={"x": [-1, 1]}, method="newton")
    assert result.x.shape == (3, 2, 1)
    np.testing.assert_allclose(result["x"], np.sqrt(a + b) * [-1, 1], rtol=1e-10)
    assert SQUARE.solve().x.shape == (1,)
    assert SQUARE.solve({"a": []}).x.shape == (0, 1)
    np.testing.assert_allclose(SQUARE.solve({"a": np.float64([9, 4, 1])[::-1]})["x"], [1, 2, 3])


def test_arrays_and_complex_unknowns_have_names():
    system = manyroots.System(
        "param w[1..2], c = 1i; var y[1..2]; complex z; for j in 1..2: y[j] = w[j]; z^2 = c"
    )
    result = system.solve({"w": [[1, 2], [3, 4]], "c": [2j, -4]}, start={"z": 1 + 1j})
    np.testing.assert_allclose(result["y"], [[1, 2], [3, 4]])
    np.testing.assert_allclose(result["z"], [1 + 1j, 2j], atol=1e-10)


def test_a_bad_element_spoils_only_itself():
    for values in (
        [4, np.nan, -1],
        pd.Series([4, None, -1], dtype="Int64"),
        np.ma.array([4, 1, -1], mask=[0, 1, 0]),
    ):
        result = SQUARE.solve({"a": values})
        assert list(result.status_names) == ["converged", "bad_input", "stalled"]
    assert result.status[1] == manyroots.Status.bad_input
    cells = np.ma.array([[1, 2], [3, 4]], mask=[[0, 0], [0, 1]])
    result = manyroots.System("param w[1..2]; var x; x = w[1] + w[2]").solve({"w": cells})
    assert list(result.status_names) == ["converged", "bad_input"]


def test_errors_name_the_cause():
    with pytest.raises(manyroots.InputError, match=r"1:2.*2\*x"):
        manyroots.System("2x = 1")
    with pytest.raises(ValueError, match="no param 'aa'. Did you mean 'a'"):
        SQUARE.solve({"aa": 1})
    with pytest.raises(ValueError, match="broadcast"):
        SQUARE.solve({"a": [1, 2], "b": [1, 2, 3]})
    with pytest.raises(ValueError, match="complex"):
        SQUARE.solve({"a": [1j]})
    with pytest.raises(TypeError, match="metod"):
        SQUARE.solve(metod="newton")


def test_inputs_are_not_copied():
    table = np.ones((1_000_000, 2))
    tracemalloc.start()
    SQUARE.solve({"a": table[:, 0], "b": table[:, 1]})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(table) * (8 + 1 + 4 + 8 + 1)


def test_sensitivities():
    result = SQUARE.solve({"a": [4.0, 9.0]}, sensitivities=True)
    np.testing.assert_allclose(result.sensitivities[:, 0, 0], [1 / 4, 1 / 6], rtol=1e-9)
    np.testing.assert_allclose(result.condition, 1)


def mean_root(system):
    return system.solve({"a": np.full(100_000, 9.0)}, threads=2)["x"].mean()


def mean_root_of_inherited_system(_):
    return mean_root(SQUARE)


def test_works_across_threads_and_processes():
    assert (
        pickle.loads(pickle.dumps(manyroots.System("param a; var x; x = a", {"a": 5}))).solve()["x"]
        == 5
    )
    with concurrent.futures.ThreadPoolExecutor(4) as threads:
        assert list(threads.map(mean_root, [SQUARE] * 8)) == pytest.approx([3] * 8)
    # The parent's solver has threads, which a forked child lacks.
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(mean_root, [SQUARE] * 2).get(60) == pytest.approx([3, 3])
        assert pool.map_async(mean_root_of_inherited_system, range(2)).get(60) == pytest.approx(
            [3, 3]
        )


def test_ctrl_c_stops_a_long_solve():
    # The timer's thread can only fire while the solve has released the GIL.
    script = """
import _thread, signal, threading, manyroots, numpy
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
threading.Timer(0.3, _thread.interrupt_main).start()
try:
    manyroots.System("param a; var x; x^2 + a").solve({"a": numpy.ones(5_000_000)})
except KeyboardInterrupt:
    print("stopped")
"""
    assert (
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, timeout=100
        ).stdout
        == "stopped\n"
    )


def test_ctrl_c_stops_the_building_of_a_system():
    # A signal's handler that had to wait for the end of the building would run only once.
    script = """
import signal, manyroots
calls = []
def interrupt(*_):
    calls.append(1)
    if len(calls) == 3:
        raise KeyboardInterrupt
signal.signal(signal.SIGALRM, interrupt)
signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
try:
    manyroots.System("var x; x = sum(i in 1..1500, sum(j in 1..1500, sin(x*i + j)))")
except KeyboardInterrupt:
    print(manyroots.System("x = 2").solve().x)
signal.setitimer(signal.ITIMER_REAL, 0)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[2.]\n"


def test_basins_roots_and_trace_with_their_plots(tmp_path):
    system = manyroots.System("complex z = 1.2 + 0.3i; param r = 1; z^3 = r")
    cube_roots = np.exp(2j * np.pi * np.array([2, 1, 0]) / 3)
    basins = system.basins(box=(-2, 2), size=(64, 48))
    np.testing.assert_allclose(basins["z"], cube_roots)
    assert basins.labels.shape == (48, 64) and basins.labels[0, 0] == 1
    roots = system.roots(box={"z": (-5, 5)}, params={"r": 8})
    np.testing.assert_allclose(roots["z"], 2 * cube_roots)
    trace = system.trace(digits=1000)
    assert trace.order == pytest.approx(6, abs=0.01)
    assert trace.iterates[-1].residual < Decimal("1e-999")
    for result in (basins, roots, trace, SQUARE.solve({"a": [1, 2]})):
        ax = result.plot()
        assert ax.has_data() and ax.get_xlabel()
        ax.figure.savefig(tmp_path / "plot.png")


def test_a_grid_of_results_is_drawn_as_a_map_with_gaps():
    system = manyroots.System("param a, b; var x, y; x = a; exp(y) = a + b")
    result = system.solve({"a": [[-5], [1]], "b": [0, 1, 2]})
    drawn = result.plot(unknown="y").images[0].get_array()
    assert drawn.mask[0].all()
    np.testing.assert_allclose(drawn[1], np.log([1, 2, 3]), atol=1e-12)


def test_a_frames_columns_run_down_the_rows():
    system = manyroots.System("param a = 1; var u[1..3]; for i in 1..3: u[i]^2 = a*i^2")
    frame = pd.DataFrame({"a": pd.array([1, 4, None], dtype="Int64"), "u": [1, -1, 1]})
    result = system.solve(frame)
    np.testing.assert_allclose(result.x[:2], [[1, 2, 3], [-2, -4, -6]])
    assert result.status[2] == manyroots.Status.bad_input
    assert SQUARE.solve({"a": frame["a"].array}).converged.tolist() == [True, True, False]
    assert SQUARE.solve(np.array([(9,)], [("a", "f8")]))["x"] == 3
    for bad, cause in (
        (frame[["a", "a"]], "two columns"),
        ([1, 8], "need names"),
        ({"a": pd.to_timedelta([1], "s")}, "durations"),
    ):
        with pytest.raises(manyroots.InputError, match=cause):
            system.solve(bad)


def test_analyses_take_the_values_that_solve_does():
    system = manyroots.System("param w[1..2] = 1; var u[1..2]; for i in 1..2: u[i]^2 = w[i]")
    roots = system.roots((0, 5), params={"w": [4, 9]}, starts=1e2, safeguard="on")
    np.testing.assert_allclose(list(roots), [[2, 3]])
    assert system.trace(start=np.array([-1, 1])).iterates[0].x == [-1, 1]
    first = manyroots.System("complex z; z^2 = -1").trace(start={"z": 1 - 2j}).iterates[0]
    assert first.x == [1, -2]
    with pytest.raises(manyroots.InputError, match="single value"):
        SQUARE.trace(params={"a": [1, 2]})
    with pytest.raises(TypeError, match="devices is 'all'"):
        SQUARE.solve(devices="all")


def test_the_command_is_included_and_numpy_reads_its_files(tmp_path):
    table = np.array([("é", "2026-01-02T03:04", 4.0)], [("id", "U2"), ("t", "M8[m]"), ("a", "f4")])
    np.save(tmp_path / "in.npy", table)
    command = [Path(sys.executable).parent / "manyroots", "solve", "-e", SQUARE.equations]
    subprocess.run([*command, "--input", "in.npy", "--output", "out.npy"], cwd=tmp_path, check=True)
    out = np.load(tmp_path / "out.npy")
    assert out.dtype.names == ("id", "t", "a", "x", "status", "iterations", "residual")
    assert (out["id"][0], out["t"][0], out["x"][0]) == ("é", table["t"][0], pytest.approx(2))
