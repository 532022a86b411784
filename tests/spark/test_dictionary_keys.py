"""A text key is looked up by its code in Parquet's dictionary, wherever the scan has one."""

from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions as F

from helpers.plans import MEMORY, metrics
from helpers.reference import sketch_of
from ull_spark import ull_count, ull_sketch_agg

P = 6
KEYS = [None, "", "8 bytes!", "größe", "long" * 500, *(f"key-{n}" for n in range(700))]
# Each file numbers its keys in another order. They are read by one task, in batches of 100 rows.
FILES = {
    "one dictionary": {},
    "one for each row group": {"row_group_size": 450},
    "in the reader's own buffer": {"row_group_size": 700, "compression": "none"},
    "a dictionary that overflows": {
        "dictionary_pagesize_limit": 3000,
        "data_page_size": 200,
        "write_batch_size": 70,
    },
    "no dictionary": {"use_dictionary": False},
    "no key": None,
}
SPARK_SETTINGS = {
    "spark.sql.files.minPartitionNum": "1",
    "spark.sql.parquet.columnarReaderBatchSize": "100",
    "spark.sql.codegen.fallback": "false",
    "spark.sql.adaptive.enabled": "false",
}


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    """The folder, and its rows as pairs of a key and a value."""
    folder, random, rows = tmp_path_factory.mktemp("events"), np.random.default_rng(7), []
    for at, options in enumerate(FILES.values()):
        skewed = (len(KEYS) + 1) ** random.random(2000) - 1
        keys = [None if options is None else KEYS[int(n)] for n in skewed]
        values = random.integers(10**9, size=len(keys)).tolist()
        columns = {"v": values} if options is None else {"k": keys, "v": values}
        pq.write_table(pa.table(columns), folder / f"{at}.parquet", **options or {})
        rows += zip(keys, values, strict=True)
    return str(folder), rows


@pytest.fixture
def read(spark, configure):
    for setting, value in SPARK_SETTINGS.items():
        configure(setting, value)
    return spark.read.schema("k string, v bigint").parquet


def expected(rows):
    groups = defaultdict(list)
    for key, value in rows:
        groups[key].append(value)
    return {key: (sketch_of(values, P), sum(values)) for key, values in groups.items()}


def found(rows):
    results = rows.groupBy("k").agg(ull_sketch_agg("v", P), F.sum("v")).collect()
    assert len({key for key, _, _ in results}) == len(results)
    return {key: (bytes(sketch), total) for key, sketch, total in results}


@pytest.mark.parametrize(
    "settings",
    [{}, {MEMORY: "70k"}, {"spark.sql.columnVector.offheap.enabled": "true"}],
    ids=["plain", "spilling", "off the heap"],
)
def test_codes_of_many_dictionaries_find_their_keys(events, read, configure, settings):
    folder, rows = events
    for setting, value in settings.items():
        configure(setting, value)
    assert found(read(folder)) == expected(rows)
    _, _, spills, _ = metrics(read(folder).groupBy("k").agg(ull_sketch_agg("v", P)))
    assert (spills > 0) == (MEMORY in settings)


def test_filters_and_calls_that_read_the_key(events, read):
    folder, rows = events
    assert found(read(folder).where("v % 3 = 0")) == expected(r for r in rows if r[1] % 3 == 0)
    named = [(key, value) for key, value in rows if key]
    assert found(read(folder).where("k != ''")) == expected(named)
    counts = read(folder).groupBy("k").agg(ull_count("k")).collect()
    assert dict(counts) == {key: int(key is not None) for key, _ in rows}


def test_the_codes_are_used_and_their_memory_is_counted(read, tmp_path):
    keys = [f"key-{n}" for n in range(5000)]

    def peak(use_dictionary):
        file = tmp_path / f"{use_dictionary}.parquet"
        table = pa.table({"k": keys, "v": range(len(keys))})
        pq.write_table(table, file, use_dictionary=use_dictionary)
        # The helper gives the mean of two tasks, and here is one.
        return 2 * metrics(read(str(file)).where("v >= 0").groupBy("k").agg(ull_count("v")))[-1]

    assert 4 * len(keys) <= peak(True) - peak(False) <= 8 * len(keys)
