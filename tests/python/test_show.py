"""Lets among the results."""

import manyroots
import numpy as np
import pandas as pd
import pytest

SYSTEM = manyroots.System(
    "param a, b = 10; var x = 1; let y = b*x, p[k in 1..2] = x^k, w = x + 2i, residual = 5; x^2 = a"
)


def test_lets_have_the_shape_of_the_batch():
    result = SYSTEM.solve({"a": [[4], [9], [-1]], "b": [1, 2]}, show=["y", "p", "w"])
    np.testing.assert_allclose(result["y"], [[2, 4], [3, 6], [np.nan, np.nan]])
    np.testing.assert_allclose(result["p"][1, 0], [3, 9])
    np.testing.assert_allclose(result["w"][0], [2 + 2j, 2 + 2j])
    assert "y" in result and "x" in result and "residual" not in result
    assert SYSTEM.solve({"a": 4}, show="y")["y"] == pytest.approx(20)


def test_lets_are_columns_of_a_frame():
    table = pd.DataFrame({"a": [4, 9]}, index=["p", "q"])
    frame = SYSTEM.solve(table, show=["y", "residual"]).to_pandas()
    assert frame.loc["q", "y"] == pytest.approx(30)
    assert frame.loc["q", "residual_1"] == 5 and frame.loc["q", "residual"] < 1e-9


def test_only_a_let_can_be_shown():
    with pytest.raises(manyroots.InputError, match="no let"):
        SYSTEM.solve({"a": 4}, show="z")
