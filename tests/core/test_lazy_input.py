import signal
import tracemalloc

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

from helpers.reference import sketch_of
from ull_spark import MartingaleCounter, UltraLogLog, arrow

ROWS = 70_000
TABLE = pa.table({"the.key": np.arange(ROWS) % 2, '^"v"$': np.arange(ROWS) // 700})
KEY, VALUE = TABLE.column_names


class ForeignStream:
    def __init__(self, source):
        self.__arrow_c_stream__ = source.__arrow_c_stream__


SOURCES = {
    "reader": lambda path: pq.read_table(path).to_reader(1000),
    "foreign": lambda path: ForeignStream(pq.read_table(path).to_reader(1000)),
    "batches": lambda path: pq.ParquetFile(path).iter_batches(1000),
    "frames": lambda path: (batch.to_pandas() for batch in pq.ParquetFile(path).iter_batches()),
    "dataset": ds.dataset,
    "union": lambda path: ds.dataset([ds.dataset(path), ds.dataset(path)]),
    "scanner": lambda path: ds.dataset(path).scanner(),
    "polars": pl.scan_parquet,
    "duckdb": lambda path: pytest.importorskip("duckdb").connect().read_parquet(path),
}


@pytest.fixture
def stored(tmp_path):
    def write(table):
        pq.write_table(table, tmp_path / "rows.parquet", row_group_size=30_000)
        return str(tmp_path / "rows.parquet")

    return write


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_every_lazy_source(source, stored):
    path = stored(TABLE)
    found = arrow.sketch_by(source(path), KEY, VALUE)
    assert found.to_pydict() == {KEY: [0, 1], VALUE: [sketch_of(range(100))] * 2}
    sketch = UltraLogLog()
    sketch.update(source(path))
    assert sketch.to_bytes() == sketch_of([(k, v) for k in (0, 1) for v in range(100)])
    with pytest.raises(KeyError, match=r"no column .*w.*; choose from"):
        arrow.count_by(source(path), KEY, "w")


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_a_source_without_rows(source, stored):
    path = stored(TABLE[:0])
    assert arrow.count_by(source(path), KEY, VALUE).to_pydict() == {KEY: [], VALUE: []}
    assert arrow.count_by(source(path), [], VALUE).to_pydict() == {VALUE: [0]}
    assert arrow.sketch_agg(source(path)) is None


@pytest.mark.parametrize("name", ["dataset", "polars", "duckdb"])
def test_only_the_named_columns_are_read(name, stored):
    path = stored(TABLE.append_column("other", pa.array(np.arange(ROWS))))
    with open(path, "r+b") as file:
        file.seek(pq.read_metadata(path).row_group(0).column(2).dictionary_page_offset)
        file.write(b"\xff" * 1000)
    assert arrow.count_by(SOURCES[name](path), [], VALUE, compact=True)[VALUE].to_pylist() == [100]


def test_a_filtered_and_partitioned_dataset(tmp_path):
    table = pa.table({"day": [1, 1, 2, 3], "user": list("abab")})
    pq.write_to_dataset(table, tmp_path, ["day"])
    dataset = ds.dataset(tmp_path, partitioning="hive").filter(ds.field("day") < 3)
    assert arrow.count_by(dataset, "day", "user").to_pydict() == {"day": [1, 2], "user": [2, 1]}


def reader(count, held):
    def batches():
        for i in range(count):
            held.append(pa.total_allocated_bytes())
            yield pa.record_batch([pa.repeat(i % 2, 50_000)], ["v"])

    return pa.RecordBatchReader.from_batches(pa.schema([("v", pa.int64())]), batches())


@pytest.mark.parametrize(
    "consume",
    [
        UltraLogLog().update,
        MartingaleCounter().update,
        arrow.count,
        lambda source: arrow.count(batch["v"] for batch in source),
        lambda source: arrow.count_by(source, "v", "v"),
        lambda source: arrow.count_by(ForeignStream(source), "v", "v"),
    ],
    ids=["update", "martingale", "count", "generator", "count_by", "foreign stream"],
)
def test_a_readers_batches_are_let_go(consume):
    held = []
    consume(reader(40, held))
    assert len(held) == 40
    assert max(held) - held[0] < 5 * 400_000


@pytest.mark.parametrize(
    ("consume", "limit_mib"),
    [
        (lambda: arrow.count(range(500_000)), 6),
        (lambda: arrow.count(range(200_000), hashed=True), 6),
        (lambda: arrow.count(bytes(1 << 20) for _ in range(400)), 120),
        (lambda: arrow.union_agg(UltraLogLog(20) for _ in range(400)), 200),
    ],
    ids=["ints", "hashes", "long values", "sketches"],
)
def test_an_iterables_values_are_let_go(consume, limit_mib):
    tracemalloc.start()
    try:
        consume()
        assert tracemalloc.get_traced_memory()[1] < limit_mib << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", [UltraLogLog, MartingaleCounter])
@pytest.mark.parametrize("p", [4, 22])
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_stream_that_fails_changes_nothing(kind, p, error):
    def batches():
        yield from TABLE.to_batches(1000)
        raise error

    target = kind(p)
    with pytest.raises(error):
        target.update(batches())
    assert target.estimate() == 0


def test_a_foreign_streams_failure_is_passed_on():
    def batches():
        yield from TABLE.to_batches()
        raise ValueError("the disk is gone")

    with pytest.raises(OSError, match="the disk is gone"):
        arrow.count(ForeignStream(pa.RecordBatchReader.from_batches(TABLE.schema, batches())))


def test_tables_with_other_columns_are_refused():
    with pytest.raises(ValueError, match="same columns"):
        arrow.count([TABLE, TABLE.select([1, 0])])


@pytest.mark.parametrize(
    "call",
    [
        arrow.count,
        arrow.union_agg,
        arrow.estimate,
        arrow.bounds,
        lambda column: arrow.overlap(column, column),
        lambda column: arrow.union_by({"s": column}, [], "s", threads=3),
        lambda column: arrow.count_by({"s": column}, "s", "s", threads=3),
    ],
    ids=["count", "union_agg", "estimate", "bounds", "overlap", "union_by", "count_by"],
)
def test_a_signal_stops_a_call_that_would_never_end(call):
    endless = pa.RunEndEncodedArray.from_arrays([2**50], [sketch_of(range(100), 8)])
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
            call(endless)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
