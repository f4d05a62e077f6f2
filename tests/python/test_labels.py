"""Labelled arrays and tables. The root of SUM is a + 10 b, which shows what was paired."""

import pickle
import subprocess
import sys
import tracemalloc
from decimal import Decimal

import manyroots
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
import xarray as xr
from manyroots import InputError
from numpy.testing import assert_allclose

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SUM = manyroots.System("param a, b = 0; var u; u = a + 10*b")
SQUARE = manyroots.System("param a; var u = 1; u^2 = a")
CELLS = manyroots.System("param a = 0, w[1..3]; var y[1..3]; for i in 1..3: y[i] = a + i*w[i]")


def field(seed, **coordinates):
    shape = [len(labels) for labels in coordinates.values()]
    return xr.DataArray(np.random.default_rng(seed).random(shape), coordinates)


GRID = {"time": pd.date_range("2020-01-01", periods=3), "lat": [50, 40, 30], "lon": [0.5, 1, 2]}


@pytest.mark.parametrize("seed", range(20))
def test_any_order_of_dimensions_and_labels_agrees_with_xarray(seed):
    random = np.random.default_rng(seed)

    def scrambled(seed):
        names = random.permutation(list(GRID))[: random.integers(4)].tolist()
        array = field(seed, **{name: GRID[name] for name in names})
        return array.isel({name: random.permutation(3) for name in names})

    a, b = scrambled(1), scrambled(2)
    found = SUM.solve({"a": a, "b": b}).to_xarray()["u"]
    expected = a + 10 * b
    xr.testing.assert_allclose(found, expected.transpose(*found.dims).reindex_like(found))


def test_the_input_with_most_dimensions_sets_the_order():
    a, b = field(1, lat=GRID["lat"]), field(2, lon=GRID["lon"], lat=GRID["lat"])
    assert_allclose(SUM.solve({"a": a, "b": b})["u"], a.values + 10 * b.values)


def test_dimensions_without_coordinates_match_by_name():
    a = xr.DataArray([[1, 2], [3, 4]], dims=["i", "j"])
    assert_allclose(SUM.solve({"a": a, "b": a.T})["u"], 11 * a.values)
    with pytest.raises(InputError, match="along 'i', 'b' has 3 values"):
        SUM.solve({"a": a, "b": xr.DataArray([1, 2, 3], dims="i")})


def test_a_coordinate_in_float32_matches_its_doubles():
    a = field(1, lat=[0.1, 0.2]).assign_coords(height=("lat", [5, 6]))
    found = SUM.solve({"a": a, "b": field(1, lat=np.float32([0.1, 0.2]))[::-1]}).to_xarray()
    assert_allclose(found["u"], 11 * a)
    assert list(found["height"]) == [5, 6]


def test_analyses_read_labels_too():
    frame = pd.DataFrame({"a": [3], "b": [1]}).set_index("b")
    for params in (frame, frame.to_xarray().isel(b=0), pl.DataFrame({"a": [3], "b": [1]})):
        assert SUM.trace(params=params).iterates[-1].x == [13]


def test_a_dataset_gives_params_from_its_coordinates_and_keeps_them():
    data = xr.Dataset(
        {"a": (("u", "b"), [[1, 2], [3, 4]])},
        {"b": ("b", [5, 7], {"units": "hPa"}), "u": [8, 9], "height": ("u", [0, 1]), "run": 3},
    )
    found = SUM.solve(data, proof=True, sensitivities=True).to_xarray()
    # The coordinate keeps its name, and the unknown gives way.
    xr.testing.assert_allclose(found["u_1"], data["a"] + 10 * data["b"])
    assert found["b"].attrs == {"units": "hPa"}
    assert found["converged"].all() and (found["proof"] == "unique").all()
    assert found["error(u)"].dims == ("u", "b")
    assert_allclose(found["sensitivities"].sel(unknown="u", param="b"), 10)


def test_series_match_by_index():
    a = pd.Series([1, 2, 3], pd.Index(["z", "x", "y"], name="site"))
    b = pd.Series([4, 5, 6], ["x", "y", "z"])
    result = SUM.solve({"a": a, "b": b})
    expected = pd.Series([61.0, 42, 53], a.index, name="u")
    pd.testing.assert_series_equal(result.to_pandas()["u"], expected)
    assert pickle.loads(pickle.dumps(result)).to_xarray()["u"].sel(site="x") == 42


def test_a_missing_label_spoils_only_its_row():
    a, b = pd.Series([1, 2], [0, 2]), pd.Series([3, 4], [1, 2])
    with pytest.warns(UserWarning, match="no value for 1 of the 3 labels") as notes:
        frame = SUM.solve({"a": a, "b": b}).to_pandas()
    assert notes[0].filename == __file__
    assert frame["status"].to_dict() == {0: "bad_input", 1: "bad_input", 2: "converged"}
    assert frame.loc[2, "u"] == 42
    with pytest.warns(UserWarning, match="'b' has no value for 1 of the 3 labels along 'lat'"):
        found = SUM.solve({"a": field(1, lat=[50, 40, 30]), "b": field(1, lat=[30, 50])})
    assert found.to_xarray()["converged"].to_series().to_dict() == {50: True, 40: False, 30: True}


def test_labels_that_cannot_be_matched_are_refused():
    a = pd.Series([1, 2, 3], [0, 0, 1])
    assert_allclose(SUM.solve({"a": a, "b": a})["u"], [11, 22, 33])
    assert_allclose(SUM.solve({"a": pd.Series([7, 8], [1, 0]), "b": a})["u"], [18, 28, 37])
    with pytest.raises(InputError, match="label 0 twice"):
        SUM.solve({"a": a, "b": a[::-1]})
    days = pd.Series([1, 2, 3], GRID["time"])
    for other in (days.reset_index(drop=True), days.tz_localize("UTC")):
        with pytest.raises(InputError, match="no label in common"):
            SUM.solve({"a": days, "b": other})


def test_levels_match_by_name():
    index = pd.MultiIndex.from_product([[0, 1], [0, 1]], names=["i", "j"])
    a = pd.Series([1, 2, 3, 4], index)
    for same in (a.swaplevel().sort_index(), a.to_xarray(), a.to_xarray().stack(k=["j", "i"])):
        found = SUM.solve({"a": a, "b": same}).to_pandas()["u"]
        assert found.reorder_levels(["i", "j"]).to_dict() == (11 * a).to_dict()
    result = SUM.solve({"a": pd.Series([5, 6], pd.Index([1, 0], name="j")), "b": a})
    assert result.to_pandas()["u"].to_dict() == {(0, 0): 16, (0, 1): 25, (1, 0): 36, (1, 1): 45}
    assert result.to_xarray()["u"].unstack().sel(i=1, j=0) == 36


def test_a_series_runs_along_the_dimension_of_its_name():
    a = field(1, lat=GRID["lat"], lon=GRID["lon"])
    b = field(2, lat=GRID["lat"])
    found = SUM.solve({"a": a, "b": b.to_series()[::-1]}).to_xarray()["u"]
    xr.testing.assert_allclose(found, a + 10 * b)
    with pytest.raises(InputError, match="has no name"):
        SUM.solve({"a": a, "b": b.to_series().rename_axis(None)})


def test_frames_as_grids_match_by_both_axes():
    a = pd.DataFrame([[1, 2], [3, 4]], ["p", "q"], ["r", "s"])
    assert_allclose(SUM.solve({"a": a, "b": a.iloc[::-1, ::-1]})["u"], 11 * a)
    assert_allclose(SUM.solve({"a": a, "b": a["r"]})["u"], [[11, 12], [33, 34]])
    assert_allclose(SUM.solve({"a": a, "b": a.loc["p"]})["u"], [[11, 22], [13, 24]])


def test_a_param_in_the_index_is_used():
    frame = pd.DataFrame({"site": ["p", "q"], "a": [1, 2], "b": [3, 4]})
    for keys in ("b", ["site", "b"], ["a", "b"]):
        table = frame.set_index(keys).drop(columns="site", errors="ignore")
        found = SUM.solve(table).to_pandas()
        assert found.index.identical(table.index) and list(found["u"]) == [31, 42]
    with pytest.warns(UserWarning, match="the param 'b' was not given"):
        SUM.solve({"a": frame.set_index("b")["a"]})


def test_starts_match_by_label():
    a = pd.Series([4, 9], ["p", "q"])
    signs = pd.Series([-1, 1], ["q", "p"])
    for start in ({"u": signs}, signs, signs.to_frame("u"), signs.to_xarray()):
        assert_allclose(SQUARE.solve(a.to_frame("a"), start)["u"], [2, -3])
    system = manyroots.System("var p, q; p^2 = 4; q^2 = 9")
    for start in (signs, signs.to_xarray()):
        assert_allclose(system.solve(start=start).x, [2, -3])


def test_the_cells_of_an_array_are_found_by_name():
    w = field(1, w_index=[1, 2, 3], lat=GRID["lat"])
    a = field(2, lat=GRID["lat"])
    expected = (a + w["w_index"] * w).rename(w_index="y_index")
    for given in (w, w.T, w[::-1], w.rename(w_index="k"), w.drop_vars("w_index"), w.T.to_pandas()):
        xr.testing.assert_allclose(CELLS.solve({"a": a, "w": given}).to_xarray()["y"], expected)
    assert_allclose(CELLS.solve({"w": pd.Series([5, 6, 7])}).x, [5, 12, 21])
    assert_allclose(CELLS.solve({"w": pd.Series([5, 6, 7], [3, 1, 2])}).x, [6, 14, 15])
    with pytest.warns(UserWarning, match="could run along any of"):
        CELLS.solve({"w": xr.DataArray(np.eye(3))})


def test_plain_arrays_add_axes_without_labels():
    result = SUM.solve({"a": pd.Series([1, 2], ["p", "q"]), "b": [[1], [2]]})
    assert result.to_pandas()["u"].to_dict() == {
        (0, "p"): 11,
        (0, "q"): 12,
        (1, "p"): 21,
        (1, "q"): 22,
    }
    assert result.to_xarray()["u"].dims == ("dim_0", "index")
    assert list(SUM.solve({"a": field(1, lat=[5]), "b": [1, 2]}).to_xarray()["u"].shape) == [2]
    assert list(SUM.solve({"a": 1}).to_pandas()["u"]) == [1]
    assert SUM.solve({"a": 1}).to_xarray()["u"] == 1
    assert SUM.solve(pd.DataFrame({"a": []})).to_pandas().empty


def test_results_have_the_names_of_the_commands_tables():
    system = manyroots.System("param a; var status; complex z = 1i; status = a; z^2 = -a")
    result = system.solve({"a": [4]}, proof=True, sensitivities=True)
    frame = result.to_pandas()
    assert list(frame)[:5] == ["status", "z.re", "z.im", "converged", "status_1"]
    assert frame["dz.im/da"][0] == pytest.approx(1 / 4) and frame["error(z.im)"][0] < 1e-10
    assert_allclose(result.to_xarray()["z"], [2j])


def test_plots_use_the_labels():
    ax = SUM.solve({"a": field(1, lat=GRID["lat"], lon=GRID["lon"])}).plot()
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()) == ("lon", "lat", (25, 55))
    ax = SUM.solve({"a": field(1, lon=GRID["lon"])}).plot()
    assert list(ax.lines[0].get_xdata()) == GRID["lon"]


def test_matching_labels_cost_no_copy():
    frame = pd.DataFrame({"a": np.ones(500_000), "b": 1.0})
    tracemalloc.start()
    SUM.solve(frame, method="newton")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(frame) * (8 + 1 + 4 + 8 + 1)


COLUMNS = {"site": ["p", "q", "r"], "a": [1, None, 3], "b": [0.5, 1, 2]}


@pytest.mark.parametrize(
    "make",
    [
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        pa.record_batch,
        lambda columns: pa.table(columns).to_reader(1),
    ],
)
def test_tables_of_polars_and_arrow(make):
    with pytest.warns(UserWarning, match="site"):
        result = SUM.solve(make(COLUMNS))
    assert list(result.status_names) == ["converged", "bad_input", "converged"]
    assert_allclose(result["u"][::2], [6, 23])
    assert_allclose(CELLS.solve(make({"w": [1, 2, 3]})).x, np.outer([1, 2, 3], [1, 2, 3]))
    lists = CELLS.solve(make({"w": [[5, 6, 7], None, [1, None, 1]]}))
    assert list(lists.converged) == [True, False, False] and list(lists.x[0]) == [5, 12, 21]
    with pytest.raises(InputError, match="dates"):
        SUM.solve(make({"a": GRID["time"].to_numpy()}))
    with pytest.raises(InputError, match="not all numbers"):
        SUM.solve(make({"a": ["one"]}))


@pytest.mark.parametrize(
    "column",
    [
        pa.array([1, None]).dictionary_encode(),
        pa.chunked_array([[1], [None]]).dictionary_encode(),
        pa.array([Decimal("1.0"), None]),
        pa.array([True, None]),
        pl.Series([Decimal("1.0"), None]),
        pl.Series([True, None]),
        pd.Series([1, None], dtype="float64[pyarrow]"),
    ],
)
def test_a_null_of_any_type_is_bad_input(column):
    result = SUM.solve({"a": column})
    assert list(result.status_names) == ["converged", "bad_input"] and result["u"][0] == 1


def test_parquet(tmp_path):
    pd.DataFrame({"a": [1, 2], "b": [3, 4]}).set_index("b").to_parquet(tmp_path / "in.parquet")
    assert_allclose(SUM.solve(pyarrow.parquet.read_table(tmp_path / "in.parquet"))["u"], [31, 42])


def test_no_optional_library_is_imported():
    script = """
import sys, manyroots
manyroots.System("param a; var x; x = a").solve({"a": [1, 2]})
print({"pandas", "xarray", "polars", "pyarrow", "sympy", "jax", "torch"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
