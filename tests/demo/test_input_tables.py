"""The demo's --input on tables that deltalake and pyiceberg wrote."""

import json
import shutil
import socket
import sys
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from reader import InputError, Layout, copy_clean

# Importing the two libraries takes seconds, so only the tests that run do it.
pytestmark = pytest.mark.slow

DAY = date(2024, 1, 1)
ONE_DEAD = ["Files left out for not being live in their table: 1."]
EXPORT = r"export it with .*load\('.*/t'\)\.write\.parquet.* folder$"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.chdir(tmp_path / "home")


def visits(*pairs, **more):
    """Each pair is a shop and a user, as "X:ann"."""
    shops, users = zip(*(pair.split(":") for pair in pairs), strict=True)
    return pa.table({"shop": shops, "user": users, "day": [DAY] * len(pairs)} | more)


def read(source, key="shop"):
    notes = copy_clean(str(source), Layout(key, "user", "day"), Path("../clean"))
    rows = pq.read_table("../clean").to_pylist()
    assert {row["day"] for row in rows} == {DAY}
    return sorted(f"{row['key']}:{row['value']}" for row in rows), notes


def write_delta(rows, **options):
    from deltalake import DeltaTable, write_deltalake

    write_deltalake("t", rows, **({"mode": "append"} | options))
    return DeltaTable("t")


def create_iceberg(rows, partitioned=False, **properties):
    from pyiceberg.catalog.sql import SqlCatalog

    catalog = SqlCatalog("test", uri="sqlite:///:memory:", warehouse=Path.cwd().as_uri())
    catalog.create_namespace("shops")
    location = Path("t").absolute().as_uri()
    table = catalog.create_table("shops.t", rows.schema, location, properties=properties)
    if partitioned:
        table.update_spec().add_identity("shop").commit()
    table.append(rows)
    return table


def delta():
    write_delta(visits("X%:old", "Y:kept"), partition_by=["shop"])
    return write_delta(visits("X%:new"), mode="overwrite", predicate="shop = 'X%'")


def iceberg():
    table = create_iceberg(visits("X%:old", "Y:kept"), partitioned=True)
    table.overwrite(visits("X%:new"), "shop = 'X%'")
    return table


BOTH = ["X%:new", "Y:kept"]
each_kind = pytest.mark.parametrize("write", [delta, iceberg])


@each_kind
def test_only_the_current_rows_are_read(write):
    write()
    for source in ["t", ".", "t/*", "**/*.parquet"]:
        assert read(source) == (BOTH, ONE_DEAD)
    for source in [next(Path("t").rglob("shop=X*")), "t/**/shop=X*/*.parquet"]:
        assert read(source) == (["X%:new"], ONE_DEAD)


@each_kind
@pytest.mark.parametrize("place", ["moved", "a b#c?", "100%20 [1]"])
def test_a_table_that_was_moved(write, place):
    write()
    Path("t").rename(place)
    assert read(place) == (BOTH, ONE_DEAD)


@each_kind
def test_a_folder_above_a_table_is_a_column(write):
    write()
    Path("t").rename("land=CH")
    assert read(".", key="land") == (["CH:kept", "CH:new"], ONE_DEAD)


@pytest.mark.parametrize(
    ("write", "lost"),
    [(delta, "shop=Y/*.parquet"), (iceberg, "data/shop=Y/*.parquet"), (iceberg, "metadata/snap*")],
)
def test_half_a_table_is_refused(write, lost):
    write()
    shutil.copytree("t", "copy")
    for file in Path("copy").glob(lost):
        file.unlink()
    with pytest.raises(InputError, match=r"lacks .*\.(parquet|avro); copy the whole table again"):
        read("copy")
    shutil.copytree("t", "copy", dirs_exist_ok=True)
    assert read("copy") == (BOTH, ONE_DEAD)


@pytest.mark.parametrize(
    ("write", "log"), [(delta, "_delta_log/*.json"), (iceberg, "metadata/*.json")]
)
def test_a_damaged_log_gets_one_line(write, log):
    write()
    max(Path("t").glob(log)).write_text("{ and no more")
    with pytest.raises(InputError, match=f"^cannot read the .*; {EXPORT}"):
        read("t")


@pytest.mark.parametrize(("write", "module"), [(delta, "deltalake"), (iceberg, "pyiceberg.table")])
def test_a_missing_library_is_named(write, module, monkeypatch):
    write()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"needs the package {module.split('.')[0]}; `make demo`"):
        read("t")


@pytest.fixture
def address():
    """That of a server of our own, which nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def edit_actions(kind, change):
    """Change the actions of one kind in all the commits of the Delta table."""
    for commit in Path("t/_delta_log").glob("*.json"):
        actions = [json.loads(line) for line in commit.read_text().splitlines()]
        for action in actions:
            if kind in action:
                change(action[kind])
        commit.write_text("\n".join(map(json.dumps, actions)))


def replace_delta_file(pattern, rows):
    [file] = Path("t").glob(pattern)
    pq.write_table(rows, file)
    edit_actions("add", lambda add: add.update(size=Path("t", add["path"]).stat().st_size))


class TestDelta:
    def test_a_file_that_spells_a_column_in_another_case(self):
        write_delta(visits("X:-", "Y:bob"), partition_by=["shop"])
        replace_delta_file("shop=X/*", pa.table({"USER": ["ann"], "Day": [DAY]}))
        assert read("t") == (["X:ann", "Y:bob"], [])
        assert read("t/shop=X") == (["X:ann"], [])

    @pytest.mark.parametrize(
        "nest",
        [
            lambda ids: ids,
            lambda ids: pa.ListArray.from_arrays([0, 1], ids),
            lambda ids: pa.MapArray.from_arrays([0, 1], ["k"], ids),
        ],
        ids=["struct", "list", "map"],
    )
    def test_a_file_that_spells_a_nested_field_in_another_case(self, nest):
        lower, upper = (nest(pa.array([{name: 7}])) for name in ("id", "ID"))
        write_delta(visits("X:-", user=lower))
        replace_delta_file("*.parquet", visits("X:-", user=upper))
        assert read("t") == ([f"X:{lower[0].as_py()}"], [])

    def test_another_case_under_column_mapping_is_refused(self):
        write_delta(visits("X:ann"), configuration={"delta.columnMapping.mode": "name"})
        [file] = Path("t").rglob("*.parquet")
        rows = pq.read_table(file)
        shouted = rows.rename_columns([name.upper() for name in rows.column_names])
        replace_delta_file("**/*.parquet", shouted)
        with pytest.raises(InputError, match=f"in another letter case; {EXPORT}"):
            read("t")

    @pytest.mark.parametrize("mapping", ["none", "name"])
    def test_an_empty_partition_value_is_null(self, mapping):
        settings = {"delta.columnMapping.mode": mapping}
        write_delta(visits(":ann", "Y:"), partition_by=["shop"], configuration=settings)
        assert read("t") == (["None:ann", "Y:"], [])
        if mapping == "none":
            assert read("t/shop=") == (["None:ann"], [])

    @pytest.mark.parametrize("lost", ["the checkpoint", "a later table's log"])
    def test_a_stale_hint_at_the_last_checkpoint(self, lost):
        delta().create_checkpoint()
        write_delta(visits("Z:later"))
        hint = Path("t/_delta_log/_last_checkpoint")
        if lost == "the checkpoint":
            Path(f"t/_delta_log/{1:020}.checkpoint.parquet").unlink()
        else:
            edit(hint, '"version":1', '"version":9')
        assert read("t") == ([*BOTH, "Z:later"], ONE_DEAD)
        assert hint.exists()

    @pytest.mark.parametrize("schema_in", ["commit", "checkpoint"])
    def test_a_column_of_ml_vectors(self, schema_in):
        from pyspark.ml.linalg import VectorUDT

        def as_vectors(metadata):
            schema = json.loads(metadata["schemaString"])
            schema["fields"][-1]["type"] = VectorUDT().jsonValue()
            metadata["schemaString"] = json.dumps(schema)

        parts = {"type": pa.int8(), "size": pa.int32(), "indices": pa.list_(pa.int32())}
        stored_as = pa.struct(parts | {"values": pa.list_(pa.float64())})
        vectors = pa.array([{"type": 1, "values": [0.5]}] * 2, stored_as)
        write_delta(visits("X:ann", "Y:bob", features=vectors), partition_by=["shop"])
        table = write_delta(visits("Z:cy", "Z:di", features=vectors))
        log = Path("t/_delta_log")
        if schema_in == "commit":
            edit_actions("metaData", as_vectors)
        else:
            table.create_checkpoint()
            (log / f"{0:020}.json").unlink()
            checkpoint = pq.read_table(file := log / f"{1:020}.checkpoint.parquet")
            actions = checkpoint.to_pylist()
            as_vectors(next(action["metaData"] for action in actions if action["metaData"]))
            pq.write_table(pa.Table.from_pylist(actions, checkpoint.schema), file)
        before = sorted(log.iterdir())
        assert read("t") == (["X:ann", "Y:bob", "Z:cy", "Z:di"], [])
        assert read("t/shop=Y") == (["Y:bob"], [])
        assert sorted(log.iterdir()) == before

    def test_a_log_that_starts_at_a_checkpoint(self):
        delta().create_checkpoint()
        write_delta(visits("Z:later"))
        Path(f"t/_delta_log/{0:020}.json").unlink()
        assert read("t") == ([*BOTH, "Z:later"], ONE_DEAD)

    def test_a_log_that_lost_a_version(self):
        delta()
        write_delta(visits("Z:later"))
        Path(f"t/_delta_log/{1:020}.json").unlink()
        with pytest.raises(InputError, match=EXPORT):
            read("t")

    def test_a_log_that_lost_its_start(self):
        delta()
        Path(f"t/_delta_log/{0:020}.json").unlink()
        with pytest.raises(InputError, match=EXPORT):
            read("t")

    def test_a_column_that_was_added_later(self):
        write_delta(visits("X:-", "Y:-").drop_columns("user"), partition_by=["shop"])
        write_delta(visits("X:ann"), schema_mode="merge")
        assert read("t") == (["X:None", "X:ann", "Y:None"], [])
        assert read("t/shop=X") == (["X:None", "X:ann"], [])

    def test_partitions_keep_their_types(self):
        rows = pa.table({"shop": [7, None], "user": [b"a", b"b"], "day": [DAY, DAY]})
        write_delta(rows, partition_by=["day", "shop"])
        assert read("t") == (["7:b'a'", "None:b'b'"], [])
        assert read("t/*/shop=7") == (["7:b'a'"], [])
        assert read("t/*/shop=_*") == (["None:b'b'"], [])

    def test_column_mapping_is_read_only_as_a_whole(self):
        mapped = {"delta.columnMapping.mode": "name"}
        write_delta(visits("X:ann", "Y:bob"), partition_by=["shop"], configuration=mapped)
        with pytest.raises(InputError, match=r"in part; give --input its whole folder$"):
            read(f"t/*/{next(Path('t').glob('*/*.parquet')).stem}.*")
        assert read("t") == (["X:ann", "Y:bob"], [])

    def test_part_of_a_table_that_only_allows_deletion_vectors(self):
        allowed = {"delta.enableDeletionVectors": "true"}
        write_delta(visits("X:ann", "Y:bob"), partition_by=["shop"], configuration=allowed)
        assert read("t/shop=Y") == (["Y:bob"], [])

    def test_files_elsewhere_are_not_fetched(self, address):
        write_delta(visits("X:ann"))
        edit(Path(f"t/_delta_log/{0:020}.json"), '"path":"', f'"path":"{address}/')
        with pytest.raises(InputError, match=f"files elsewhere; {EXPORT}"):
            read("t")

    def test_deletion_vectors_elsewhere_are_not_fetched(self, address):
        write_delta(visits("X:ann"), configuration={"delta.enableDeletionVectors": "true"})
        vector = {"storageType": "p", "pathOrInlineDv": f"{address}/vector.bin"}
        vector |= {"offset": 1, "sizeInBytes": 34, "cardinality": 1}
        log = Path(f"t/_delta_log/{0:020}.json")
        edit(log, '"path":', f'"deletionVector":{json.dumps(vector)},"path":')
        with pytest.raises(InputError, match=f"files elsewhere; {EXPORT}"):
            read("t")


class TestIceberg:
    def test_the_columns_beside_a_variant(self):
        """pyiceberg writes none, so one takes the place of a binary column."""
        table = create_iceberg(visits("X:dropped", account=["ann"], details=[b""]))
        table.update_schema().delete_column("user").commit()
        table.update_schema().rename_column("account", "user").commit()
        metadata = Path(table.metadata_location.removeprefix("file://"))
        edit(metadata, '"type":"binary"', '"type":"variant"')
        edit(metadata, '"format-version":2', '"format-version":3,"next-row-id":1')
        [file] = Path("t").rglob("*.parquet")
        rows, variants = pq.read_table(file), pa.array([{"metadata": b"\1\0\0", "value": b"\0"}])
        field = rows.field("details").with_type(variants.type)
        pq.write_table(rows.drop_columns("details").append_column(field, variants), file)
        assert read("t") == (["X:ann"], [])
        with pytest.raises(InputError, match=f"variants in its column 'details'; {EXPORT}"):
            read("t", key="details")

    def test_a_column_that_was_dropped_and_added_again(self):
        from pyiceberg.types import StringType

        table = create_iceberg(visits("X:dropped"))
        table.update_schema().delete_column("user").commit()
        table.update_schema().add_column("user", StringType()).commit()
        assert read("t") == (["X:None"], [])
        table.append(visits("X:ann"))
        assert read("t") == (["X:None", "X:ann"], [])

    def test_a_column_that_was_renamed_over_another(self):
        table = create_iceberg(visits("X:dropped", account=["ann"]))
        table.update_schema().delete_column("user").commit()
        table.update_schema().rename_column("account", "user").commit()
        assert read("t") == (["X:ann"], [])

    def test_files_that_were_added_where_they_lie(self):
        table = create_iceberg(visits("X:removed"))
        table.delete()
        pq.write_table(visits("X:added"), "added.parquet")
        table.add_files([str(Path("added.parquet").absolute())])
        assert read("t") == read(".") == (["X:added"], ONE_DEAD)
        table.append(visits("X:ann"))
        rows, (note, _) = read("t/data")
        assert rows == ["X:ann"]
        assert note.startswith("Files left out for lying outside their table's folder: 1;")
        assert read(note.split()[-4]) == (["X:added", "X:ann"], ONE_DEAD)

    def test_a_table_that_was_rolled_back(self):
        table = create_iceberg(visits("X:ann"))
        first = table.current_snapshot().snapshot_id
        table.append(visits("X:undone"))
        table.manage_snapshots().set_current_snapshot(first).commit()
        assert read("t") == (["X:ann"], ONE_DEAD)

    def test_two_tables_in_one_folder_need_a_metadata_file(self):
        create_iceberg(visits("X:dropped")).append(visits("X:dropped too"))
        table = create_iceberg(visits("X:ann"))
        with pytest.raises(InputError, match=r"give --input the metadata file that its catalog"):
            read("t")
        assert read(table.metadata_location.removeprefix("file://")) == (["X:ann"], [])

    def test_a_table_that_was_downloaded(self):
        """Its metadata names the place that it came from, and how to get there."""
        table = create_iceberg(visits("X:ann"))
        metadata = Path(table.metadata_location.removeprefix("file://"))
        settings = json.dumps({"py-io-impl": "no.such.Reader"})
        edit(metadata, '"properties":{}', f'"properties":{settings}')
        edit(metadata, '"file://', '"elsewhere://')
        assert read("t") == (["X:ann"], [])

    def test_files_elsewhere_are_not_fetched(self, address):
        table = create_iceberg(visits("X:ann"))
        metadata = Path(table.metadata_location.removeprefix("file://"))
        edit(metadata, '"manifest-list":"file://', f'"manifest-list":"{address}')
        with pytest.raises(InputError, match=f"is not on this disk; {EXPORT}"):
            read("t")
