"""Which files the demo's --input means. Each file holds one user, so the users name the files."""

import json
import shutil
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from reader import InputError, Layout, copy_clean

ONE_DEAD = ["Files left out for not being live in their table: 1."]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.chdir(tmp_path / "home")


def put(*paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        columns = {"user": [path.stem], "day": [date(2024, 1, 1)]}
        pq.write_table(pa.table(columns | ({} if "shop=" in str(path) else {"shop": [""]})), path)


def read(source):
    notes = copy_clean(source, Layout("shop", "user", "day"), Path("../clean"))
    rows = pq.read_table("../clean").to_pylist()
    return " ".join(f"{row['key']}{row['value']}" for row in rows), notes


@pytest.mark.parametrize(
    ("source", "users"),
    [
        ("**/*.parquet", "a Xb Yc"),
        ("t/**/*.parquet", "a Xb Yc"),
        ("t/**", "a Xb Yc"),
        ("**/**/*", "a Xb Yc"),
        ("t/*", "a Xb Yc"),
        ("t", "a Xb Yc"),
        (".", "a Xb Yc"),
        ("~/t/*/", "Xb Yc"),
        ("../home/t/*.parquet", "a"),
        ("t/*/*/*.parquet", "Yc"),
        ("t/shop=[X]", "Xb"),
        ("t/_temporary", "half"),
        ("*/_temp*/*/*.parquet", "half"),
    ],
)
def test_every_file_meant_and_no_other(source, users, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    put("t/a.parquet", "t/shop=X/b.parquet", "t/shop=Y/_hour=1/c.parquet")
    put("t/_temporary/0/half.parquet", "t/.staging/shop=X/half.parquet", "t/d.parquet._COPYING_")
    for marker in ["_SUCCESS", ".a.parquet.crc", "Thumbs.db", "shop=X_$folder$", "~$a.xlsx"]:
        Path("t", marker).write_bytes(b"\0")
    assert read(source) == (users, [])


def test_brackets_in_a_folder_that_exists_are_no_pattern():
    put("t [1]/a.parquet", "t 1/b.parquet")
    assert read("t [1]/*.parquet") == ("a", [])


@pytest.mark.parametrize("source", ["t", "t/**/*.parquet"])
def test_links_are_followed_once(source):
    put("t/a.parquet", "elsewhere/b.parquet")
    Path("t/more").symlink_to("../elsewhere")
    Path("t/same").symlink_to(".")
    assert read(source) == ("a b", [])


def test_a_broken_link_is_not_passed_over():
    put("t/a.parquet")
    Path("t/b.parquet").symlink_to("gone")
    with pytest.raises(InputError, match=r"cannot read t/b\.parquet"):
        read("t")


@pytest.mark.parametrize("source", ["t", "t/*.parquet"])
def test_hidden_data_gets_a_note(source):
    put("t/a.parquet", "t/_b.parquet")
    note = "Files left out as hidden: 1, such as t/_b.parquet; remove the leading _ to count one."
    assert read(source) == ("a", [note])
    Path("t/_b.parquet").rename("t/b.parquet")
    assert read(source) == ("a _b", [])


def test_a_pattern_that_finds_nothing():
    put("t/a.parquet")
    with pytest.raises(InputError, match=r"no file at \*\.parquet; give --input .* folder"):
        read("*.parquet")
    assert read("t") == ("a", [])


def sink():
    put("t/shop=X%20/old.parquet", "t/shop=X%20/new.parquet", "t/shop=Y/kept.parquet")
    Path("t/_spark_metadata").mkdir()
    for name, path in [("9.compact", "shop=Y/kept.parquet"), ("10", "shop=X%2520/new.parquet")]:
        entry = {"path": f"file:///moved/run=1/{path}", "action": "add"}
        Path("t/_spark_metadata", name).write_text(f"v1\n{json.dumps(entry)}")
    Path("t/_spark_metadata/.11.tmp").write_text("v1\n{")


@pytest.mark.parametrize(
    ("source", "users"),
    [
        *((source, "X new Ykept") for source in ["t", ".", "t/*", "**/*.parquet"]),
        *((source, "X new") for source in ["t/shop=X%20", "t/shop=X*/*.parquet"]),
    ],
)
def test_a_sinks_log_says_which_files_are_live(source, users):
    sink()
    assert read(source) == (users, ONE_DEAD)


def test_a_dead_file_is_read_only_by_name():
    sink()
    assert read("t/shop=X%20/old.parquet") == ("X old", [])
    with pytest.raises(InputError, match=r"found no file .* not being live"):
        read("t/*/old.*")


@pytest.mark.parametrize(
    ("lost", "named"),
    [("shop=Y/kept.parquet", "kept.parquet"), ("_spark_metadata/9.compact", "batch 0")],
)
def test_half_a_sink_is_refused(lost, named):
    sink()
    shutil.copytree("t", "copy")
    Path("copy", lost).unlink()
    with pytest.raises(InputError, match=f"lacks {named}.*; copy the whole table again"):
        read("copy")
    shutil.copytree("t", "copy", dirs_exist_ok=True)
    assert read("copy") == ("X new Ykept", ONE_DEAD)


@pytest.mark.parametrize(
    ("folder", "shop"),
    [
        ("shop=007", "007"),
        ("shop=a+b=c", "a+b=c"),
        ("shop=100%", "100%"),
        ("shop=K%C3%B6ln%2F", "Köln/"),
        ("shop=K%F6ln", "K%F6ln"),
        ("shop=__HIVE_DEFAULT_PARTITION__", None),
        ("shop=outer/shop=inner", "inner"),
    ],
)
def test_a_folders_name_is_a_column_of_text(folder, shop):
    put(f"t/{folder}/a.parquet")
    assert read("t") == (f"{shop}a", [])


@pytest.mark.parametrize("source", ["t", "t/data", "t/data/*.parquet"])
def test_a_hudi_table_is_read_once_exported(source):
    put("t/data/a.parquet", "t/data/b.parquet")
    Path("t/.hoodie").mkdir()
    with pytest.raises(InputError, match=r"Hudi.*load\('.*/t'\)\.write\.parquet.* folder$"):
        read(source)
    put("export/a.parquet")
    Path("export/_SUCCESS").touch()
    assert read("export") == ("a", [])
