import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acts_imu import InputError
from acts_imu.store.series import fixed_text, read_series, write_series


@given(st.lists(st.floats(-1e8, 1e8), min_size=1), st.integers(1, 6))
def test_fixed_text_is_pythons_but_for_ties_and_the_sign_of_zero(values, decimals):
    lines = bytes(fixed_text(np.array(values)[:, None], [decimals], ",")).decode().splitlines()
    assert [f"{float(line):z.{decimals}f}" for line in lines] == lines
    assert list(map(float, lines)) == pytest.approx(values, abs=0.52 * 10**-decimals, rel=0)


def test_fixed_text_of_edge_cases():
    values = np.array([[9.9996, -0.0004, np.nan], [-999999999999.0, -12.5, np.inf]])
    expected = b"10.000\t0.000\tn/a\n-999999999999.000\t-12.500\tn/a\n"
    assert bytes(fixed_text(values, [3, 3, 3], "\t")) == expected


@pytest.mark.parametrize("name", ["t.tsv", "t.csv.gz", "t.json", "t.parquet"])
def test_blocks_come_back_as_one_table(tmp_path, name):
    table = pd.DataFrame({"time": [0, 0.5, 1], "a,b_deg": np.float32([1.25, np.nan, -3])})
    write_series([table[:2], table[2:]], tmp_path / name)
    pd.testing.assert_frame_equal(read_series(tmp_path / name), table, check_dtype=False)


def test_other_endings_and_damaged_files_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.parquet"):
        write_series([], tmp_path / "t.xlsx")
    (tmp_path / "t.parquet").write_bytes(b"PAR1 and no more")
    with pytest.raises(InputError, match="not a whole Parquet file"):
        read_series(tmp_path / "t.parquet")
