import pickle

import manyroots
import numpy as np
import pandas as pd
import pytest

MEAN = "data t, y; var x; sum(k in 1..length(t), t[k]*(x - y[k]))"


@pytest.mark.parametrize(
    "data",
    [
        {"t": [1, 3], "y": np.array([2, 0, 6], np.float32)[::2], "site": ["north"]},
        pd.DataFrame({"site": ["north", "south"], "y": [2, 6], "t": [1, 3]}),
        pd.DataFrame({"y": [2, 6], "t": [1, 3]}).set_index("t"),
        np.array([(2.0, 1), (6.0, 3)], [("y", "f8"), ("t", "i4")]),
    ],
)
def test_data_comes_from_named_columns(data):
    assert manyroots.System(MEAN, data=data).solve()["x"] == 5


def test_a_system_keeps_its_own_copy(tmp_path):
    (tmp_path / "mean.eq").write_text(MEAN)
    y = np.array([2.0, 6.0])
    system = manyroots.System.from_file(tmp_path / "mean.eq", data={"t": [1, 3], "y": y})
    y[:] = 0
    assert pickle.loads(pickle.dumps(system)).solve()["x"] == 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "data="),
        ({"t": [1]}, "no column 'y'"),
        ({"t": [1], "y": [[1]]}, "one axis"),
        ({"t": [1, 2], "y": [1, np.nan]}, r"y\[2\] is NaN"),
        ({"t": pd.Series([1, 3]), "y": pd.Series([6, 2], [1, 0])}, "different indexes"),
    ],
)
def test_unclear_data_is_refused(data, message):
    with pytest.raises(ValueError, match=message):
        manyroots.System(MEAN, data=data)
