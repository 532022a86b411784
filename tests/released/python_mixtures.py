"""Input that is no plain column: chunks that change their type, odd iterables, and variants."""

import itertools
from collections import Counter, OrderedDict, deque
from functools import partial

import pandas as pd
import pyarrow as pa

from ull_spark import UltraLogLog, arrow

from .python_containers import relation

CHUNKS = {
    "numbers": lambda: pd.Series([1, 2]),
    "floats": lambda: pd.Series([2.0, 2.5, None]),
    "words": lambda: pd.Series(["anon-1", "anon-2"]),
    "digits": lambda: pd.Series(["2", "anon-1"]),
    "bytes": lambda: pd.Series([b"anon-1", b"anon-3"]),
    "category": lambda: pd.Series(["anon-1", "anon-4"], dtype="category"),
    "sparse": lambda: pd.Series(["anon-1", "anon-5"], dtype=pd.SparseDtype(object)),
    "view": lambda: pd.arrays.ArrowExtensionArray(pa.array(["anon-1", "anon-6"], "string_view")),
    "nothing": lambda: pd.Series([None, None]),
}
ITERABLES = {
    "counter": lambda: Counter("abca"),
    "set": lambda: {"a", "b", "c"},
    "deque": lambda: deque("abca"),
    "keys": lambda: dict.fromkeys("abca").keys(),
    "ordered_dict": lambda: OrderedDict.fromkeys("abca"),
}
QUERIES = {
    "variant": "SELECT range::VARIANT AS u FROM range(9)",
    "zoned_time": "SELECT unnest(['01:00:00+01', '01:00:00+02']::TIMETZ[]) AS u",
    "hugeint": f"SELECT unnest([1, {2**100}]::HUGEINT[]) AS u",
    "small_uhugeint": f"SELECT unnest([1, {2**100}]::UHUGEINT[]) AS u",
    "large_uhugeint": f"SELECT {2**127 + 1}::UHUGEINT AS u",
    "nocase": "SELECT u COLLATE NOCASE AS u FROM (VALUES ('a'), ('A')) t(u)",
}
FLAGS = {"true": True, "false": False, "one": 1, "zero": 0, "none": None, "text": "false"}


def _chunked(first, second):
    return arrow.count_by((pd.DataFrame({"u": make()}) for make in (first, second)), [], "u")


def _spark_variants():
    """The integers 1, 2 and 3, as Spark's toArrow() gives a variant column."""
    marked = pa.field("metadata", pa.binary(), False, {"variant": "true"})
    kind = pa.struct([pa.field("value", pa.binary(), False), marked])
    return pa.array([{"value": bytes([12, n]), "metadata": b"\1\0\0"} for n in (1, 2, 3)], kind)


def _updated(values, **options):
    sketch = UltraLogLog(8)
    sketch.update(values, **options)
    return sketch.to_bytes()


def cases():
    for first, second in itertools.permutations(CHUNKS, 2):
        yield f"drift/{first}/{second}", partial(_chunked, CHUNKS[first], CHUNKS[second])
    for name, make in ITERABLES.items():
        yield f"iterable/{name}/table", lambda make=make: arrow.count_by({"u": make()}, [], "u")
        yield f"iterable/{name}/values", lambda make=make: _updated(make())
    for name, query in QUERIES.items():
        yield f"relation/{name}", lambda query=query: arrow.sketch_by(relation(query), [], "u", 8)
    for option, name in itertools.product(("hashed", "compact"), FLAGS):
        yield f"flag/{option}/{name}", partial(arrow.sketch_agg, [1, 2], 8, **{option: FLAGS[name]})
    yield "variant/values", lambda: arrow.sketch_agg(_spark_variants(), 8)
    yield "variant/grouped", lambda: arrow.sketch_by({"u": _spark_variants()}, [], "u", 8)
