"""The demo's --input on files that pandas wrote."""

import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import reader
from reader import InputError, Layout, copy_clean

BIG = 2**53 + 1


@pytest.fixture
def read(tmp_path):
    def run(form, *files, column="user", **options):
        """Writes a file for each list, and returns that column as it was read, with the notes."""
        for number, values in enumerate(files):
            frame = pd.DataFrame({"shop": "a", "user": "b", "day": "2024-01-31", column: values})
            getattr(frame, f"to_{form}")(tmp_path / f"{number}.{form}")
        layout = Layout("shop", "user", "day", **options)
        notes = copy_clean(str(tmp_path / f"*.{form}"), layout, tmp_path / "clean")
        name = {"shop": "key", "user": "value", "day": "day"}[column]
        return pq.read_table(tmp_path / "clean")[name].to_pylist(), notes

    return run


@pytest.mark.parametrize("column", ["shop", "user"])
@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize(
    "files",
    [
        ([1, -20], [1, None, -20]),
        ([0, None], [0, BIG]),
        ([None], [1]),
        ([float("nan")], ["x"]),
        ([None], [1, None], [1]),
        ([None], [None]),
    ],
    ids=str,
)
def test_a_missing_id_does_not_change_the_others(read, form, files, column):
    spell = str if form == "csv" else lambda value: value
    ids = [None if pd.isna(value) else spell(value) for file in files for value in file]
    assert repr(read(form, *files, column=column)) == repr((ids, []))


def test_whole_numbers_beside_fractions(read):
    assert read("parquet", [1], [1.0, 1.5]) == ([1.0, 1.0, 1.5], [])
    assert read("csv", [1], [1.0, 1.5]) == (["1", "1", "1.5"], [])


@pytest.mark.parametrize(
    "ids", [["007", "7", "07.0"], ["1.0", "1.1", "1.10"], ["1.0", "1.5"], ["1e5", "100000"]]
)
def test_ids_that_differ_stay_as_written(read, ids):
    assert read("csv", ids) == (ids, [])


@pytest.mark.parametrize(
    ("form", "other", "cause"), [("csv", "beta", "holds 'beta'"), ("parquet", "2", "is stored as")]
)
def test_text_is_not_taken_for_numbers(read, form, other, cause):
    ids, (note,) = read(form, ["1"], ["1.0", other])
    assert ids == ["1", "1.0", other]
    assert note.startswith(f"'1' and '1.0' count as two, since the --value column {cause}")
    assert read(form, ["1"], ["1", other]) == (["1", "1", other], [])


def test_a_null_marker_that_became_a_float(read):
    assert read("csv", [-1, 2], [-1, 2, None], null="-1") == ([None, "2", None, "2", None], [])


def test_floats_in_folder_names(tmp_path):
    for shop in ("1", "1.0"):
        frame = pd.DataFrame({"shop": [shop], "user": "b", "day": "2024-01-31"})
        frame.to_parquet(tmp_path / "t", partition_cols=["shop"])
    copy_clean(str(tmp_path / "t"), Layout("shop", "user", "day"), tmp_path / "clean")
    assert pq.read_table(tmp_path / "clean")["key"].to_pylist() == ["1", "1"]


@pytest.mark.parametrize(
    ("form", "big", "dtype"),
    [
        ("csv", BIG, "float64"),
        ("csv", 10**18 + 1, "float64"),
        ("parquet", BIG, "float64"),
        ("parquet", 2**24 + 1, "float32"),
    ],
)
def test_floats_that_lost_digits(read, form, big, dtype):
    rounded = pd.Series([big, None], dtype=dtype)
    assert "may have lost digits" in read(form, rounded)[1][0]
    with pytest.raises(InputError, match=rf"1\.{form}, a float that may have lost .*'Int64'"):
        read(form, [big - 1], rounded)
    ids, notes = read(form, [big - 1], pd.array([big, None], dtype="Int64"))
    assert (list(map(str, ids)), notes) == ([str(big - 1), str(big), "None"], [])


@pytest.mark.parametrize(
    ("files", "mended"),
    [
        (([BIG], [0.5]), [[str(BIG)], ["0.5"]]),
        (([2**63], [-1]), [[str(2**63)], ["-1"]]),
        ((pd.Series([0.1], dtype="float32"), [0.1]), [[0.1], [0.1]]),
    ],
)
def test_numbers_that_share_no_type(read, files, mended):
    with pytest.raises(InputError, match=r"give it one type$"):
        read("parquet", *files)
    assert read("parquet", *mended) == (mended[0] + mended[1], [])


def periods(frequency):
    return pd.Series(pd.to_datetime(["2024-01-31 23:00", None])).dt.to_period(frequency)


UNDATED = ["Rows left out for having no date: 1."]


@pytest.mark.parametrize("form", ["csv", "parquet"])
class TestPeriods:
    @pytest.mark.parametrize("frequency", ["D", "min", "ms"])
    def test_a_day_or_less(self, read, form, frequency):
        assert read(form, periods(frequency), column="day") == ([date(2024, 1, 31)], UNDATED)

    def test_a_month(self, read, form):
        with pytest.raises(InputError, match=r"'2024-01' has no day; .* --date-format to %Y-%m"):
            read(form, periods("M"), column="day")
        found = read(form, periods("M"), column="day", date_format="%Y-%m")
        assert found == ([date(2024, 1, 1)], UNDATED)

    @pytest.mark.parametrize(("frequency", "day"), [("W", 29), ("Q", 1)])
    def test_one_that_may_span_months(self, read, form, frequency, day):
        with pytest.raises(InputError, match=r"may span months; .* \.dt\.start_time"):
            read(form, periods(frequency), column="day")
        found = read(form, periods(frequency).dt.start_time, column="day")
        assert found == ([date(2024, 1, day)], UNDATED)

    def test_as_keys(self, read, form):
        assert read(form, periods("Q"), column="shop") == (["2024Q1", None], [])


def test_periods_in_a_process_that_wrote_none(tmp_path):
    """Writing them registers pandas' extension type, which changes how they are read."""
    pd.DataFrame({"a": 1, "day": periods("D")}).to_parquet(tmp_path / "in")
    code = "import sys; from reader import *; s, t = sys.argv[1:]\n"
    code += "copy_clean(s, Layout('a', 'a', 'day'), t)"
    command = [sys.executable, "-c", code, tmp_path / "in", tmp_path / "clean"]
    subprocess.run(command, cwd=Path(reader.__file__).parents[1], check=True)
    assert pq.read_table(tmp_path / "clean")["day"].to_pylist() == [date(2024, 1, 31)]
