"""Least squares from Python."""

import manyroots
import numpy as np
import pandas as pd
import pytest

LINE = "param y[0..3]; var a, b; let end = a + 3*b; for t in 0..3: a + b*t = y[t]"


def test_a_batch_agrees_with_linear_least_squares():
    y = np.random.default_rng(0).normal(size=(2, 3, 4))
    result = manyroots.System(LINE).fit({"y": y}, proof=True)
    design = np.vander(np.arange(4.0), 2, increasing=True)
    best, rss = np.linalg.lstsq(design, y.reshape(6, 4).T, rcond=None)[:2]
    covariance = rss[:, None, None] / 2 * np.linalg.inv(design.T @ design)
    assert (result.proof == "unique").all()
    np.testing.assert_allclose(result.x, best.T.reshape(2, 3, 2), rtol=1e-10)
    np.testing.assert_allclose(result.rss, rss.reshape(2, 3), rtol=1e-10)
    np.testing.assert_allclose(result.covariance, covariance.reshape(2, 3, 2, 2), rtol=1e-10)
    np.testing.assert_allclose(result.stderr**2, np.diagonal(result.covariance, 0, -2, -1))
    assert result.to_xarray()["covariance"].shape == (2, 3, 2, 2)


def test_a_frame_keeps_its_labels_and_may_lack_samples():
    cells = [f"y[{t}]" for t in range(4)]
    frame = pd.DataFrame([[1, 3, 2, 5], [0, None, 2, 3]], ["north", "south"], cells)
    result = manyroots.System(LINE).fit(frame, show="end")
    table = result.to_pandas()
    assert result["end"] == pytest.approx([4.4, 3])
    assert result.missing_samples == 1
    assert table.loc["south", "b"] == pytest.approx(1)
    assert table.loc["north", "stderr(b)"] == pytest.approx(0.27**0.5)
    assert table.loc["north", "rss"] == pytest.approx(2.7)


def test_what_cannot_be_done_is_said():
    with pytest.raises(manyroots.InputError, match="use fit"):
        manyroots.System(LINE).solve({"y": [1, 3, 2, 5]})
    with pytest.warns(UserWarning, match="do not determine a, b in 1 of 1"):
        result = manyroots.System("var a, b; a + b = 1; a + b = 2; a + b = 4").fit()
    assert result.status == manyroots.Status.singular


def test_the_plot_has_the_data_a_smooth_curve_and_the_residuals():
    t = np.array([3.0, 0, 1, 2])
    y = np.array([0.4, 3.1, 1.4, 0.8])
    system = manyroots.System(
        "data t, y, s; var A, k; for j in 1..length(t): (y[j] - A*exp(-k*t[j]))/s[j]",
        data={"t": t, "y": y, "s": np.full(4, 0.5)},
    )
    result = system.fit()
    ax = result.plot()
    data, curve = (line.get_xydata() for line in ax.lines)
    np.testing.assert_array_equal(data, np.column_stack([t, y])[np.argsort(t)])
    assert len(curve) > 100
    np.testing.assert_allclose(curve[:, 1], result["A"] * np.exp(-result["k"] * curve[:, 0]))
    residuals = ax.child_axes[0].lines[1].get_ydata()
    np.testing.assert_allclose(0.5 * residuals, data[:, 1] - np.interp(data[:, 0], *curve.T))
