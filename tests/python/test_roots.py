import manyroots
import numpy as np
import pandas as pd
import pytest
import xarray as xr

CUBIC = manyroots.System("param a = 0, b = 1; var x; a + b*x - x^3")


def test_one_system_says_whether_its_list_is_complete():
    found = CUBIC.roots((-2, 2), stability=True)
    assert (found.complete, found.undecided, found.count) == (True, [], 3)
    assert found["x"].tolist() == [-1, 0, 1]
    assert found.stable.tolist() == [True, False, True]
    triple = CUBIC.roots((-2, 2), params={"b": 0})
    assert not triple.complete
    assert triple.undecided[0]["x"] == pytest.approx((0, 0), abs=1e-9)
    assert not CUBIC.roots((-2, 2), max_boxes=0).complete


def test_rows_have_the_roots_of_their_polynomials():
    a, b = np.linspace(-1, 1, 12)[:, None], np.linspace(-1, 2, 7)
    found = CUBIC.roots((-3, 3), params={"a": a, "b": b})
    assert found.x.shape == (12, 7, 3, 1)
    assert found.complete.all()
    np.testing.assert_array_equal(found.count, np.where(4 * b**3 > 27 * a**2, 3, 1))
    for i, k in np.ndindex(12, 7):
        roots = np.roots([-1, 0, b[k], a[i, 0]])
        real = np.sort(roots[roots.imag == 0].real)
        padded = np.pad(real, (0, 3 - len(real)), constant_values=np.nan)
        np.testing.assert_allclose(found["x"][i, k], padded, rtol=1e-10)
    drawn = found.plot()
    assert (drawn.get_xlabel(), drawn.get_ylabel()) == ("b", "a")


def test_rows_keep_their_labels():
    frame = pd.DataFrame({"a": [0, 6, 99, np.nan]}, index=list("pqrs"))
    found = CUBIC.roots((-3, 3), params=frame, stability=True)
    lines = found.to_pandas()
    assert lines.index.tolist() == list("pppqrs")
    assert lines["complete"].tolist() == [True] * 5 + [False]
    np.testing.assert_allclose(lines["x"], [-1, 0, 1, 2, np.nan, np.nan])
    assert [len(line.get_xdata()) for line in found.plot().lines] == [3, 1]
    values = xr.DataArray([0.0, 6], {"case": ["u", "v"]})
    labelled = CUBIC.roots((-3, 3), params={"a": values, "b": "2/2"}).to_xarray()
    assert labelled["x"].dims == ("case", "root")
    assert labelled["count"].sel(case="v") == 1


def test_a_batch_may_be_empty_or_have_no_root():
    assert CUBIC.roots((-3, 3), params={"a": np.empty(0)}).x.shape == (0, 0, 1)
    found = CUBIC.roots((-3, 3), params={"a": [99, 98]})
    assert found.to_pandas()["count"].tolist() == [0, 0]
    with pytest.raises(manyroots.InputError, match="belongs in the box"):
        CUBIC.roots((-3, 3), params={"x": [1, 2]})
