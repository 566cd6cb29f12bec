import csv
import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acts_imu import InputError
from acts_imu.store import tables
from acts_imu.store.tables import parse_table, read_table, table_text, write_blocks, write_table

NAMES = [
    "=1+1",
    "+a",
    "-b",
    "@c",
    "'=d",
    "'e",
    "NA",
    "n/a",
    "001",
    "1e3",
    "Zähne 磨",
    'a"b,c;=d\te\nf',
]


@pytest.mark.parametrize("ending", ["tsv", "csv", "json", "tsv.gz", "CSV.GZ", "json.gz"])
def test_names_and_numbers_come_back(tmp_path, ending):
    table = pd.DataFrame({"trial_type": NAMES, "=odd": -np.arange(len(NAMES)) / 4, "code": "007"})
    table.loc[1, "=odd"] = np.nan
    write_table(table, tmp_path / f"a.{ending}")
    pd.testing.assert_frame_equal(read_table(tmp_path / f"a.{ending}"), table)


def test_the_ending_picks_the_format(tmp_path):
    table = pd.DataFrame({"a": [1], "b": ["x"]})
    for name in ("t.csv", "t.json", "t.tsv.gz"):
        write_table(table, tmp_path / name)
    assert (tmp_path / "t.csv").read_bytes() == b"a,b\n1,x\n"
    assert json.loads((tmp_path / "t.json").read_text()) == [{"a": 1, "b": "x"}]
    assert gzip.decompress((tmp_path / "t.tsv.gz").read_bytes()) == b"a\tb\n1\tx\n"
    with pytest.raises(InputError, match=r"Use \.tsv"):
        write_table(table, tmp_path / "t.xlsx")


def test_digits_and_missing_values():
    values = [0.1 + 0.2, 604800 + 1 / 256, 1.23456789e-5, -0.0, np.nan, np.float32(0.1)]
    lines = table_text(pd.DataFrame({"n": range(6), "x": values})).splitlines()[1:]
    assert [line[2:] for line in lines] == ["0.3", "604800.003906", "0.0000123457", "0", "", "0.1"]


def test_other_types():
    table = pd.DataFrame(
        {
            "clock": pd.to_datetime(["2024-03-01 08:00:01.25", None]),
            "count": pd.array([None, -2], "Int64"),
            "ok": [True, False],
            "mixed": [-1.5, "-x"],
            "side": pd.Categorical(["left", None]),
        }
    )
    assert table_text(table).splitlines()[1:] == [
        "2024-03-01T08:00:01.250\t\tTrue\t-1.5\tleft",
        "\t-2\tFalse\t'-x\t",
    ]


@given(st.lists(st.text("=+-@'\", ;\ta1é\n").map(str.strip).filter(bool), min_size=1))
def test_no_text_is_a_formula_and_all_of_it_returns(names):
    text = table_text(pd.DataFrame({"task": names, "trial_type": "x"}))
    rows = csv.reader(io.StringIO(text), delimiter="\t")
    assert not any(row[0].startswith(tuple("=+-@")) for row in rows)
    assert parse_table(text, "t")["task"].tolist() == names


def test_no_rows_is_a_header():
    text = table_text(pd.DataFrame(columns=["onset", "duration"]))
    assert text == "onset\tduration\n"
    assert parse_table(text, "t").shape == (0, 2)


@pytest.mark.parametrize("ending", ["tsv", "json"])
def test_blocks_give_the_same_file(tmp_path, ending):
    table = pd.DataFrame({"time": np.arange(10) / 3, "name": list("abcdefghij")})
    write_table(table, tmp_path / f"a.{ending}")
    write_blocks((table[:0], table[:4], table[4:4], table[4:]), tmp_path / f"b.{ending}")
    assert (tmp_path / f"a.{ending}").read_bytes() == (tmp_path / f"b.{ending}").read_bytes()


@pytest.mark.parametrize("long_lines", [0, 1000])
@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbftask,x\r\nZ\xc3\xa4hne,1.5\r\nb,\r\n",
        "task\tx\nZähne\t1.5\nb\tn/a\n".encode("utf-16"),
        "sep=;\nTask;x;\nZähne;1,5;\n;;\nb;;\n".encode("cp1252"),
        'My study\n\n task , x\r"Zähne", "1,5"\r\rb\r'.encode(),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is not in UTF-8")
def test_tables_as_people_save_them(tmp_path, monkeypatch, content, long_lines):
    monkeypatch.setattr(tables, "LONG_LINES", long_lines)
    (tmp_path / "a").write_bytes(content)
    expected = pd.DataFrame({"task": ["Zähne", "b"], "x": [1.5, np.nan]})
    pd.testing.assert_frame_equal(read_table(tmp_path / "a"), expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "empty"),
        ("a,a\n1,2\n", "two columns"),
        ("task,session\n1,2\n1,5,2\n", "more cells"),
        ('a,b\n1,"2\n', "quotation"),
        ("[{", "JSON"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=f"^t.csv: .*{cause}"):
        parse_table(content, "t.csv")
