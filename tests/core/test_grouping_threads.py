"""`arrow.count_by` and its twins give the same table with any number of threads."""

import itertools
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from helpers.reference import sketch_of
from ull_spark import arrow

ROWS = 120_000
# Skewed, so that new keys come until the last batch.
NUMBERS = (3000 ** np.random.default_rng(0).random(ROWS)).astype(np.int64) - 5
VALUES = pa.array(np.arange(ROWS) % 5003, mask=np.arange(ROWS) % 11 == 0)
WITH_NULLS = pa.array(NUMBERS, mask=NUMBERS == 40)
TEXTS = WITH_NULLS.cast(pa.string())
SHARED_DICTIONARY = TEXTS.dictionary_encode()


def batches(keys, rows=20_000):
    """`keys` makes each batch's key columns from its slice and its number."""
    for number, start in enumerate(range(0, ROWS, rows)):
        part = slice(start, start + rows)
        yield {**keys(part, number), "v": VALUES[part]}


KEYS = {
    "integers": lambda part, _: {"k": NUMBERS[part]},
    "nulls": lambda part, _: {"k": WITH_NULLS[part]},
    "strings": lambda part, _: {"k": TEXTS[part]},
    "views": lambda part, _: {"k": pl.from_arrow(TEXTS[part])},
    "objects": lambda part, _: {"k": TEXTS[part].to_pylist()},
    "one dictionary": lambda part, _: {"k": SHARED_DICTIONARY[part]},
    "a dictionary a batch": lambda part, _: {"k": TEXTS[part].dictionary_encode("encode")},
    "a dictionary of numbers": lambda part, _: {"k": WITH_NULLS[part].dictionary_encode()},
    "categoricals": lambda part, _: {"k": pl.from_arrow(TEXTS[part]).cast(pl.Categorical)},
    "a dictionary, then none": lambda part, n: {
        "k": (TEXTS if n == 3 else SHARED_DICTIONARY)[part]
    },
    "a type that widens": lambda part, n: {"k": NUMBERS[part].astype("i2" if n < 4 else "i8")},
    "two columns": lambda part, _: {"k": SHARED_DICTIONARY[part], "j": NUMBERS[part] % 2},
}


@pytest.fixture(scope="module")
def expected():
    """The first row and the sketch of each key, in order of first appearance."""
    rows = pd.DataFrame({"k": NUMBERS, "v": pd.array(VALUES.to_pylist(), object)})
    groups = [group for _, group in rows.groupby("k", sort=False).v]
    return [group.index[0] for group in groups], [sketch_of(g, 9, compact=True) for g in groups]


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("keys", KEYS.values(), ids=KEYS)
def test_bytes_and_the_order_of_keys(expected, keys, threads):
    first_rows, sketches = expected
    whole = keys(slice(None), 0)
    found = arrow.sketch_by(batches(keys), list(whole), "v", 9, compact=True, threads=threads)
    column = whole["k"]
    listed = column.to_pylist() if isinstance(column, pa.Array) else list(column)
    assert found["k"].to_pylist() == [listed[row] for row in first_rows]
    assert found["v"].to_pylist() == sketches


@pytest.mark.parametrize("threads", [2, 5])
def test_counts_and_unions_of_many_keys(threads):
    rows = pa.table({"k": np.arange(ROWS) * 7919 % 20_011, "v": np.arange(ROWS), "w": VALUES})
    for by in ("k", []):
        alone, together = (
            arrow.count_by(rows.to_reader(20_000), by, ["v", "w"], threads=n) for n in (1, threads)
        )
        assert together == alone
    days = arrow.sketch_by(rows, ["k", "w"], "v", 8, threads=threads)
    months = arrow.union_by(days, "k", "v", threads=threads)
    assert months == arrow.sketch_by(rows, "k", "v", 8, threads=1)
    assert months["v"][0].as_py() == sketch_of(range(0, ROWS, 20_011), 8)


@pytest.mark.parametrize(
    "column", [WITH_NULLS, TEXTS, SHARED_DICTIONARY], ids=lambda c: str(c.type)
)
def test_a_tables_batches_are_read_side_by_side(expected, column):
    table = pa.Table.from_batches(pa.table({"k": column, "v": VALUES}).to_batches(7000))
    found = arrow.sketch_by(table, "k", "v", 9, compact=True, threads=3)
    assert found["k"].to_pylist() == column.take(expected[0]).to_pylist()
    assert found["v"].to_pylist() == expected[1]


@pytest.mark.parametrize("compact", [False, True])
def test_few_keys_whose_copies_are_merged(compact):
    # Key 3 has few values, key 4 only nulls, and the late keys make the table large.
    ids = np.arange(ROWS)
    keys = np.where(ids < 100_000, ids % 5, ids % 400)
    values = pa.array(np.where(keys == 3, ids % 701, ids), mask=keys == 4)
    table = pa.Table.from_batches(pa.table({"k": keys, "v": values, "w": ids % 9}).to_batches(9000))
    found = arrow.sketch_by(table, "k", ["v", "w"], compact=compact, threads=3)
    assert found == arrow.sketch_by(table, "k", ["v", "w"], compact=compact, threads=1)
    of_keys = (values.filter(pa.array(keys == key)).to_pylist() for key in range(5))
    direct = [sketch_of(each, compact=compact) for each in of_keys]
    assert found["v"].to_pylist()[:5] == direct


def test_a_generator_may_refill_one_array():
    def refilled(buffer):
        for day in range(5):
            buffer[:] = day
            yield {"k": buffer, "v": buffer}

    found = arrow.sketch_by(refilled(np.empty(30_000, int)), "k", "v", threads=3)
    assert found.to_pydict() == {"k": [*range(5)], "v": [sketch_of([day]) for day in range(5)]}


def test_the_first_dicts_decide_the_order_of_fields():
    dicts = [{"a": 1, "b": 2}] * 2**15 + [{"b": 2, "a": 1}] * 2**15
    assert arrow.sketch_by({"v": dicts}, [], "v", threads=2)["v"][0].as_py() == sketch_of([(1, 2)])


@pytest.mark.parametrize(("cpus", "threads", "helpers"), [(3, None, 2), (1, None, 0), (3, 1, 0)])
def test_the_default_is_pyarrows_cpu_count(monkeypatch, cpus, threads, helpers):
    seen = set()

    def watched():
        for batch in batches(KEYS["integers"]):
            seen.update(t for t in threading.enumerate() if t.name.startswith("ull_spark"))
            yield batch

    monkeypatch.setattr(pa, "cpu_count", lambda: cpus)
    arrow.count_by(watched(), "k", "v", threads=threads)
    assert bool(helpers) <= len(seen) <= helpers
    assert not any(thread.is_alive() for thread in seen)


def test_ctrl_c_at_any_step_leaves_no_helper():
    rows = np.arange(40_000)
    table = pa.table({"k": rows % 2, "v": rows % 6})

    def interrupted_at(step):
        """Raise at the start or the end of that call, of those in the code that handles threads."""
        steps = itertools.count()

        def watch(frame, event, _):
            watched = frame.f_code.co_filename.endswith(("/threads.py", "/threading.py"))
            if watched and event in ("call", "c_return") and next(steps) == step:
                raise KeyboardInterrupt

        sys.setprofile(watch)
        try:
            assert arrow.count_by(table, "k", "v", threads=4)["v"].to_pylist() == [3, 3]
        except KeyboardInterrupt:
            return True
        finally:
            sys.setprofile(None)
        return False

    steps = sum(itertools.takewhile(bool, map(interrupted_at, itertools.count())))
    assert steps > 50
    for thread in threading.enumerate():
        if thread.name == "ull_spark":
            thread.join(5)
            assert not thread.is_alive()


def test_it_works_without_any_thread(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    rows = np.arange(100_000)
    found = arrow.count_by({"k": rows % 2, "v": rows % 6}, "k", "v", threads=3)
    assert found["v"].to_pylist() == [3, 3]


def test_it_works_after_the_main_thread_has_ended():
    script = """if True:
        import atexit, numpy, pyarrow

        pyarrow.array(numpy.arange(1))  # pyarrow 14 cannot make its first array so late

        def count():
            from ull_spark import arrow
            rows = numpy.arange(100_000)
            print(arrow.count_by({"k": rows % 2, "v": rows % 6}, "k", "v", threads=3).to_pydict())

        atexit.register(count)"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == str({"k": [0, 1], "v": [3, 3]})


@pytest.mark.parametrize("key", range(4))
def test_an_error_in_any_thread_reaches_the_caller(key):
    sketches = [sketch_of("a")] * 2000
    sketches[key] = b"\x01" * 4096
    with pytest.raises(ValueError, match="byte 0x01 at offset 0"):
        arrow.union_by({"k": np.arange(2000) % 4, "s": sketches}, "k", "s", threads=3)


@pytest.mark.parametrize("threads", [0, -1, 1025, 2.0, True, "2"])
def test_bad_threads(threads):
    table = {"k": [1], "v": [1]}
    with pytest.raises((TypeError, ValueError), match=f"1 to 1024, got {threads!r}; leave it out"):
        arrow.count_by(table, "k", "v", threads=threads)
    assert arrow.count_by(table, "k", "v").to_pydict() == table
