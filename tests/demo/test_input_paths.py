"""Which files the demo's --input means. Each file holds one user, so the users name the files."""

import json
import shutil
from datetime import date
from pathlib import Path
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from input_options import InputError, Layout
from user_files import copy_clean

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


def write_lines(path, *lines):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("".join(f"{json.dumps(line)}\n" for line in lines))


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


def add(path, **more):
    return {"add": {"path": quote(path), "partitionValues": {}, **more}}


def commit(version, *actions):
    write_lines(f"t/_delta_log/{version:020}.json", *actions)


def delta():
    put("t/shop=X%20/old.parquet", "t/shop=X%20/new.parquet", "t/shop=Y/kept.parquet")
    commit(0, add("shop=X%20/old.parquet"), add("shop=Y/kept.parquet"))
    commit(1, add("shop=X%20/new.parquet"), {"remove": {"path": "shop=X%2520/old.parquet"}})


def sink():
    put("t/shop=X%20/old.parquet", "t/shop=X%20/new.parquet", "t/shop=Y/kept.parquet")
    Path("t/_spark_metadata").mkdir()
    for name, path in [("9.compact", "shop=Y/kept.parquet"), ("10", "shop=X%2520/new.parquet")]:
        entry = {"path": f"file:///moved/run=1/{path}", "action": "add"}
        Path("t/_spark_metadata", name).write_text(f"v1\n{json.dumps(entry)}")
    Path("t/_spark_metadata/.11.tmp").write_text("v1\n{")


@pytest.mark.parametrize("table", [delta, sink])
@pytest.mark.parametrize(
    ("source", "users"),
    [
        *((source, "X new Ykept") for source in ["t", ".", "t/*", "**/*.parquet"]),
        *((source, "X new") for source in ["t/shop=X%20", "t/shop=X*/*.parquet"]),
    ],
)
def test_a_log_says_which_files_are_live(table, source, users):
    table()
    assert read(source) == (users, ONE_DEAD)


def test_a_dead_file_is_read_only_by_name():
    delta()
    assert read("t/shop=X%20/old.parquet") == ("X old", [])
    with pytest.raises(InputError, match=r"found no file .* not being live"):
        read("t/*/old.*")


@pytest.mark.parametrize("kind", ["", ".0000000001.0000000001"])
def test_a_delta_log_that_starts_at_a_checkpoint(kind):
    put("t/ab/a.parquet", "t/b.parquet", "t/c.parquet")
    strings = pa.map_(pa.string(), pa.string())
    adds = [{"path": path, "partitionValues": []} for path in ("ab/a.parquet", "b.parquet")]
    checkpoint = {
        "add": pa.array(adds, pa.struct({"path": pa.string(), "partitionValues": strings})),
        "metaData": pa.nulls(2, pa.struct({"configuration": strings})),
        "protocol": pa.nulls(2, pa.struct({"minReaderVersion": pa.int32()})),
    }
    commit(11, add("c.parquet"), {"remove": {"path": "b.parquet"}})
    pq.write_table(pa.table(checkpoint), f"t/_delta_log/{10:020}.checkpoint{kind}.parquet")
    Path(f"t/_delta_log/{11:020}.checkpoint.{1:010}.{2:010}.parquet").write_text("one part of two")
    assert read("t") == ("a c", ONE_DEAD)


def test_delta_partitions_need_not_be_in_folder_names():
    put("shop=X/a.parquet")
    commit(0, add("Zq/a.parquet", partitionValues={"shop": "X"}))
    Path("shop=X").rename("t/Zq")
    assert read("t") == ("Xa", [])


@pytest.mark.parametrize(
    ("table", "lost", "named"),
    [
        (delta, "shop=Y/kept.parquet", "kept.parquet"),
        (delta, f"_delta_log/{0:020}.json", "version 0"),
        (sink, "shop=Y/kept.parquet", "kept.parquet"),
        (sink, "_spark_metadata/9.compact", "batch 0"),
    ],
)
def test_half_a_table_is_refused(table, lost, named):
    table()
    shutil.copytree("t", "copy")
    Path("copy", lost).unlink()
    with pytest.raises(InputError, match=f"lacks {named}.*; copy the whole table again"):
        read("copy")
    shutil.copytree("t", "copy", dirs_exist_ok=True)
    assert read("copy") == ("X new Ykept", ONE_DEAD)


def iceberg(data_files, delete_files=0):
    for version, count in [(9, 99), (10, data_files)]:
        totals = {"total-data-files": str(count), "total-delete-files": str(delete_files)}
        metadata = {"current-snapshot-id": 7, "snapshots": [{"snapshot-id": 7, "summary": totals}]}
        write_lines(f"t/metadata/v{version}.metadata.json", metadata)


def test_an_iceberg_table_whose_files_are_all_live():
    put("t/data/a.parquet", "t/data/shop=X/b.parquet")
    iceberg(2)
    assert read("t") == ("a Xb", [])


MAPPED = {"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}
REFUSED = {
    "deletion vectors": lambda: commit(0, add("data/a.parquet", deletionVector={"cardinality": 1})),
    "column mapping": lambda: commit(0, MAPPED, add("data/a.parquet")),
    "v2Checkpoint": lambda: commit(0, {"protocol": {"readerFeatures": ["v2Checkpoint"]}}),
    "files elsewhere": lambda: commit(0, add("file:/other/a.parquet")),
    "cannot be understood": lambda: commit(0, ["no", "action"]),
    "Iceberg.*other rows": lambda: iceberg(1),
    "Iceberg.*current snapshot": lambda: iceberg(2, delete_files=1),
    "Hudi": lambda: Path("t/.hoodie").mkdir(),
}


@pytest.mark.parametrize("source", ["t", "t/data", "t/data/*.parquet"])
@pytest.mark.parametrize("cause", REFUSED)
def test_a_table_that_needs_its_engine_is_read_once_exported(cause, source):
    put("t/data/a.parquet", "t/data/b.parquet")
    REFUSED[cause]()
    with pytest.raises(InputError, match=rf"{cause}.*load\('.*/t'\)\.write\.parquet.* folder$"):
        read(source)
    put("export/a.parquet")
    Path("export/_SUCCESS").touch()
    assert read("export") == ("a", [])
