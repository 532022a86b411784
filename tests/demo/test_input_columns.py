"""How examples/monthly_rollup.py reads --input. This part needs no Spark."""

import gzip
import zipfile
from datetime import date, datetime

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import reader
from reader import InputError, Layout, copy_clean

CLEAN = 'day,shop,user\n2024-01-02,Köln,007\n2024-01-31,Köln,"Smith, Bo"\n2024-02-01,Bern,\n'
DAYS = [date(2024, 1, 2), date(2024, 1, 31), date(2024, 2, 1)]
ROWS = list(zip(["Köln", "Köln", "Bern"], ["007", "Smith, Bo", None], DAYS, strict=True))
# 23:30 UTC on each of those days.
SECONDS = [1704238200, 1706743800, 1706830200]
LATE = pd.Series(pd.to_datetime([f"{day} 23:59:59.999999999" for day in DAYS]))


@pytest.fixture
def read(tmp_path):
    def run(source, name="input", **options):
        if isinstance(source, str | bytes):
            (tmp_path / name).write_bytes(source.encode() if isinstance(source, str) else source)
        elif source is not None:
            pq.write_table(pa.table(source), tmp_path / name, version="2.6")
        layout = Layout("shop", "user", "day", **options)
        notes = copy_clean(str(tmp_path / name), layout, tmp_path / "clean")
        rows = pq.read_table(tmp_path / "clean").to_pylist()
        return [tuple(row.values()) for row in rows], notes

    return run


def with_days(days):
    return {"shop": [row[0] for row in ROWS], "user": [row[1] for row in ROWS], "day": days}


DATES = {
    "date": DAYS,
    "nanoseconds": LATE,
    "own zone": LATE.dt.tz_localize("America/New_York"),
    "ISO with offset": [f"{day}T23:30:00-05:00" for day in DAYS],
    "slashes": ["2024/1/2", "2024/01/31", " 2024/2/1 9:00 "],
    "number": [20240102, 20240131, 20240201],
    "number that pandas made a float": [20240102.0, 20240131.0, 20240201.0],
    "digits and time": ["20240102233000", "20240131T2330", "20240201 23:30"],
    "epoch seconds": SECONDS,
    "epoch with fraction": [time + 0.5 for time in SECONDS],
    "epoch ms": [time * 10**3 for time in SECONDS],
    "epoch us as text": [str(time * 10**6) for time in SECONDS],
    "epoch ns": [time * 10**9 for time in SECONDS],
    "month first": ["01/02/2024", "1/31/2024 11:30 PM", "02/01/2024"],
    "day first": ["02.01.2024", "31.01.2024", "01.02.2024"],
    "month names": ["2 Jan 2024", "January 31, 2024", "01-FEB-2024"],
    "categories": pa.array([str(day) for day in DAYS]).dictionary_encode(),
}


@pytest.mark.parametrize("kind", DATES)
def test_dates_as_people_store_them(read, kind, monkeypatch):
    monkeypatch.setattr(reader.clean, "BATCH_ROWS", 1)  # so that the deciding date comes later
    assert read(with_days(DATES[kind])) == (ROWS, [])


@pytest.mark.parametrize(
    ("stored", "advice", "date_format", "day"),
    [
        ("01/02/2024", "'%d/%m/%Y' or '%m/%d/%Y'", "%d/%m/%Y", date(2024, 2, 1)),
        ("01.02.2024 9:30", "'%d.%m.%Y' or '%m.%d.%Y'", "%m.%d.%Y", date(2024, 1, 2)),
        ("31.01.24", "such as '%d.%m.%y'", "%d.%m.%y", date(2024, 1, 31)),
        ("Jan 2024", "cannot be read", "%b %Y", date(2024, 1, 1)),
        ("2024-02", "set --date-format to %Y-%m$", "%Y-%m", date(2024, 2, 1)),
        ("2024", "%Y for a year", "%Y", date(2024, 1, 1)),
        ("2024013109", "%Y%m%d%H or epoch-s", "epoch-s", date(2034, 2, 20)),
        ("19753", "one of epoch-days", "epoch-days", date(2024, 1, 31)),
        ("2024013109", "%Y%m%d%H or epoch-s", "%Y%m%d%H", date(2024, 1, 31)),
        ("45322", "one of epoch-days, .*excel", "excel", date(2024, 1, 31)),
        ("-1", "one of epoch-days", "epoch-s", date(1969, 12, 31)),
    ],
)
def test_an_ambiguous_date_names_the_option_that_settles_it(read, stored, advice, date_format, day):
    text = f"shop,user,day\n\na,b,{stored}\n"
    with pytest.raises(InputError, match=f"line 3: the date '{stored}' .*{advice}"):
        read(text)
    assert read(text, date_format=date_format) == ([("a", "b", day)], [])


@pytest.mark.parametrize("missing", [None, "", " ", "NaT"])
def test_rows_without_a_date_are_left_out_and_counted(read, missing):
    found = read(with_days(["2024-01-02", missing, "2024-02-01"]))
    assert found == (ROWS[::2], ["Rows left out for having no date: 1."])


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("day,shop,user", " DAY , Shop,User"),
        "Visits, by shop\n\n" + CLEAN + ",,\n\ufeffday,shop,user\n",
        *(CLEAN.replace(",", mark).replace(f"Smith{mark}", "Smith,") for mark in ";\t|"),
    ],
    ids=[
        "plain",
        "UTF-8 with a mark",
        "UTF-16",
        "UTF-32",
        "CRLF",
        "untidy header",
        "title and second header",
        "semicolons",
        "tabs",
        "bars",
    ],
)
def test_csv_as_people_save_it(read, saved):
    assert read(saved) == (ROWS, [])


def test_gzip(read):
    assert read(gzip.compress(CLEAN.encode()), "input.csv.gz") == (ROWS, [])


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_an_unmarked_encoding_is_not_guessed(read, encoding):
    with pytest.raises(InputError, match=f"set --encoding.* {encoding}"):
        read(CLEAN.encode(encoding))
    assert read(CLEAN.encode(encoding), encoding=encoding) == (ROWS, [])


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
def test_a_wide_encoding_needs_no_mark(read, encoding, order):
    assert read(CLEAN.encode(f"{encoding}-{order}"), encoding=encoding) == (ROWS, [])


@pytest.mark.parametrize(
    ("saved", "given", "advice", "right"),
    [
        ("utf-8", "utf-16", "leave out --encoding$", None),
        ("utf-16-be", "utf-16-le", "set --encoding utf-16-be$", "utf-16-be"),
        ("utf-32-le", "UTF16", "set --encoding utf-32-le$", "utf-32-le"),
        ("utf-16-le", "cp1252", "set --encoding utf-16-le$", "utf-16-le"),
        ("cp1252", "ansi-ish", "unknown --encoding .* try cp1252", "cp1252"),
        ("utf-16-le", "hex", "unknown --encoding .* or utf-16-le", "utf-16-le"),
    ],
)
def test_a_wrong_encoding_names_the_right_one(read, saved, given, advice, right):
    with pytest.raises(InputError, match=advice):
        read(CLEAN.encode(saved), encoding=given)
    assert read(CLEAN.encode(saved), encoding=right) == (ROWS, [])


def test_na_is_a_value_until_told_otherwise(read):
    text = CLEAN.replace("Bern,", "Bern,NA")
    rows, notes = read(text)
    assert (rows[2][1], notes) == ("NA", ["'NA' counts as a value; --null 'NA' skips it."])
    assert read(text, null="NA") == (ROWS, [])


def test_folders_are_columns(read, tmp_path):
    for shop, user, day in ROWS:
        folder = tmp_path / "input" / f"day={day:%Y%m%d}" / f"shop={shop.replace('ö', '%C3%B6')}"
        folder.mkdir(parents=True)
        pq.write_table(pa.table({"user": [user]}), folder / "part-0.parquet")
        (folder / ".part-0.parquet.crc").write_bytes(b"crc\0")
    (tmp_path / "input" / "_SUCCESS").write_text("{}")
    assert read(None) == (ROWS, [])
    assert read(None, "input/day=202401*") == (ROWS[:2], [])


def test_files_may_differ_in_width_but_not_in_kind(read, tmp_path):
    def write(name, users):
        pq.write_table(pa.table({"shop": ["a"], "user": users, "day": DAYS[:1]}), tmp_path / name)

    write("1.parquet", pa.array([1], pa.int8()))
    write("2.parquet", [2**40])
    assert [row[1] for row in read(None, "*.parquet")[0]] == [1, 2**40]
    write("3.parquet", ["1"])
    with pytest.raises(InputError, match=r"--value column is string in .*3\.parquet, but int64"):
        read(None, "*.parquet")
    write("3.parquet", [1])
    assert [row[1] for row in read(None, "*.parquet")[0]] == [1, 2**40, 1]


def test_nanosecond_values_become_what_spark_reads(read):
    rows, _ = read(with_days(DAYS) | {"user": LATE})
    assert rows[0][1] == datetime(2024, 1, 2, 23, 59, 59, 999_999)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "found no file at"),
        ("", "has no row with a date"),
        ("day,shop,user\n", "has no row with a date"),
        ("day;shop;client\n", r"no column 'user'; set --value to one of \['day', 'shop', 'client'"),
        ("day,shop,user,user\n", "2 columns named 'user'"),
        (CLEAN.replace('"', ""), "line 3: the header has 3 fields, but this has 4"),
        (CLEAN.replace('Bo"', "Bo"), "line 3: .*check its quotes"),
        (CLEAN.replace("01-31", "02-31"), "line 3: the date '2024-02-31' cannot be read"),
        (CLEAN + "Total,,3\n", "line 5: the date 'Total' cannot be read"),
        (with_days(["13/01/2024", "01/13/2024", None]), "the date '01/13/2024' cannot be read"),
        (with_days([[1], [2], [3]]), "dates cannot be list"),
        (b"PAR1 and no more", "cannot read .*input: "),
        (b"PK\x03\x04", "is a spreadsheet"),
    ],
    ids=[
        "no file",
        "empty",
        "only a header",
        "no column",
        "column twice",
        "no quotes",
        "open quote",
        "no such day",
        "total",
        "day and month swapped",
        "lists",
        "damaged Parquet",
        "spreadsheet",
    ],
)
def test_what_cannot_be_read_gets_one_line(read, source, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(source)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("broken", "advice", "old", "new"),
    [
        (CLEAN.replace("shop", "user"), "set --key to one of", "user,user", "shop,user"),
        ("day,shop,user,user\n2024-01-02,a,b,c\n", "rename all but one", "user,user", "user,other"),
        (CLEAN.replace('"', ""), "quote the fields that hold ','", "Smith, Bo", '"Smith, Bo"'),
        (CLEAN + "3 rows\n", "line 5: .*remove the line", "3 rows\n", ""),
        (CLEAN.replace('Bo"', "Bo"), "check its quotes", "Bo", 'Bo"'),
        (CLEAN.replace("01-31", "02-31"), "correct it", "02-31", "01-31"),
        (CLEAN.replace("007", "0\x0007"), "has NUL bytes.* save it as", "\0", ""),
    ],
    ids=["no key", "column twice", "no quotes", "footer", "open quote", "no such day", "NUL"],
)
def test_a_file_mended_as_advised(read, broken, advice, old, new):
    with pytest.raises(InputError, match=advice):
        read(broken)
    expected = [("a", "b", DAYS[0])] if "other" in new else ROWS
    assert read(broken.replace(old, new)) == (expected, [])


def test_a_zip_archive_unpacked_as_advised(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "input.zip", "w") as archive:
        archive.writestr("visits.csv", CLEAN)
    with pytest.raises(InputError, match="unpack it as CSV"):
        read(None, "input.zip")
    with zipfile.ZipFile(tmp_path / "input.zip") as archive:
        archive.extractall(tmp_path / "input")
    assert read(None) == (ROWS, [])


@pytest.mark.parametrize("wrong", ["absent", "list"])
def test_another_date_column_as_advised(read, tmp_path, wrong):
    pq.write_table(pa.table(with_days(DAYS) | {"list": [[1], [2], [3]]}), tmp_path / "input")
    with pytest.raises(InputError, match=r"set --date to (another column|one of .*'day')"):
        copy_clean(str(tmp_path / "input"), Layout("shop", "user", wrong), tmp_path / "clean")
    assert read(None) == (ROWS, [])
