"""`ull_spark.polars`, against the reference's bytes, hash4j's estimates and exact sets."""

import doctest
import inspect
import pickle
import subprocess
import sys
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from types import MappingProxyType

import numpy as np
import polars as pl
import pytest

import ull_spark
from helpers.reference import digest, fixture_hashes, packed_hll, read_tsv, sketch_of
from ull_spark import polars as ull
from ull_spark._functions import FUNCTIONS
from ull_spark.polars import _batches, _functions, _labels

VISITS = pl.DataFrame(
    {
        "day": [1, 1, 1, 2, 2, 3, 4, 4],
        "user": ["ann", "bob", "ann", "bob", None, None, "cy", ""],
        "page": [1, 1, 2, None, 1, 1, 2, 2],
    }
)
BY_DAY = [["ann", "bob"], ["bob"], [], ["cy", ""]]
DAILY = pl.DataFrame({"day": [1, 2, 3, 4], "s": [sketch_of(users) for users in BY_DAY]})
USER, DAY, S = pl.col("user"), pl.col("day"), pl.col("s")


@pytest.fixture(params=["eager", "in-memory", "streaming"])
def run(request):
    """Gives a query's last column, and holds its type to the one that was promised."""

    def last_column(frame, query):
        lazy = query(frame.lazy())
        found = query(frame) if request.param == "eager" else lazy.collect(engine=request.param)
        assert found.schema == lazy.collect_schema()
        return found.to_series(-1).to_list()

    return last_column


def selecting(expression):
    return lambda frame: frame.select(expression)


def by_day(expression):
    return lambda frame: frame.group_by("day").agg(expression.alias("result")).sort("day")


def exactly(count):
    return {"lower": count, "estimate": count, "upper": count}


ALL = ["ann", "bob", "cy", ""]
TWO_DAYS = [["ann", "bob"], ["ann", "bob"], ["bob"], ["cy", ""]]
# Each gives a query for an aggregate, and the users of each row of its result, one row to a day.
CONTEXTS = {
    "select": (selecting, [ALL]),
    "group_by": (by_day, BY_DAY),
    "over": (
        lambda e: lambda f: f.select("day", e.over(DAY > 2)).unique("day", maintain_order=True),
        [["ann", "bob"]] * 2 + [["cy", ""]] * 2,
    ),
    "rolling": (
        lambda e: lambda f: f.rolling("day", period="2i").agg(e).unique("day", maintain_order=True),
        TWO_DAYS,
    ),
    "rolling expression": (
        lambda e: (
            lambda f: f.select("day", e.rolling("day", period="2i")).unique("day").sort("day")
        ),
        TWO_DAYS,
    ),
    "group_by_dynamic": (
        lambda e: lambda f: f.group_by_dynamic("day", every="1i", period="2i").agg(e),
        [["ann", "bob"], ["bob"], ["cy", ""], ["cy", ""]],
    ),
    "no rows": (lambda e: lambda f: f.head(0).select(e), [[]]),
    "no groups": (lambda e: lambda f: by_day(e)(f.filter(DAY > 9)), []),
}


@pytest.mark.parametrize("context", CONTEXTS)
def test_each_aggregate_in_each_context(run, context):
    query, groups = CONTEXTS[context]
    sketches = [sketch_of(users) for users in groups]
    assert run(VISITS, query(ull.ull_count("user"))) == [*map(len, groups)]
    assert run(VISITS, query(ull.ull_sketch_agg("user"))) == sketches
    assert run(DAILY, query(ull.ull_union_agg("s"))) == sketches
    assert run(DAILY, query(ull.ull_sketch_estimate(ull.ull_union_agg("s")))) == [*map(len, groups)]
    hlls = [packed_hll(users, 12) if users else None for users in groups]
    assert run(DAILY, query(ull.ull_hll_union_agg(ull.ull_to_hll("s")))) == hlls


def test_filters_and_conditions_inside_an_aggregate(run):
    on_two = [sketch_of(["ann"]), None, None, sketch_of(["cy", ""])]
    is_two = pl.col("page") == 2
    assert run(VISITS, by_day(ull.ull_sketch_agg(USER.filter(is_two)))) == on_two
    assert run(VISITS, by_day(ull.ull_sketch_agg(pl.when(is_two).then(USER)))) == on_two
    assert run(VISITS, by_day(ull.ull_count(USER.filter(DAY > 9)))) == [0] * 4
    assert run(VISITS, by_day(ull.ull_count(USER.head(1)))) == [1, 1, 0, 1]
    assert run(VISITS, by_day(ull.ull_count(pl.lit("ann")))) == [1] * 4
    assert run(VISITS, by_day(ull.ull_count(pl.lit(None)))) == [0] * 4
    assert run(VISITS, by_day(ull.ull_count("day"))) == [1] * 4
    assert run(VISITS, by_day(pl.len() - ull.ull_count("user"))) == [1, 1, 1, 0]
    assert run(VISITS, lambda f: f.filter(ull.ull_count("user").over("day") == 1)) == [None, 1]


def test_a_damaged_sketch_fails_unless_it_is_filtered_out(run):
    stored = pl.DataFrame({"day": [1, 1, 2], "s": [sketch_of([1]), bytes(7), None]})
    for reads in (by_day(ull.ull_union_agg("s")), selecting(ull.ull_sketch_estimate("s"))):
        with pytest.raises(ValueError, match="ull_is_valid"):
            run(stored, reads)
    valid = ull.ull_is_valid("s")
    assert run(stored, selecting(valid)) == [True, False, None]
    assert run(stored, by_day(ull.ull_union_agg(S.filter(valid)))) == [sketch_of([1]), None]
    assert run(stored, by_day(ull.ull_sketch_estimate(S.filter(valid)).sum())) == [1, 0]
    assert run(stored, selecting(ull.ull_sketch_estimate(pl.when(valid).then(S)))) == [1, 0, 0]
    assert run(stored, lambda f: f.filter(valid).select(ull.ull_precision("s"))) == [12]


def test_combinations_skip_rows_with_a_null(run):
    pairs = [("ann", 1), ("bob", 1), ("ann", 2), ("cy", 2), ("", 2)]
    both = VISITS.drop("day")
    assert run(both, selecting(ull.ull_sketch_agg(["user", "page"]))) == [sketch_of(pairs)]
    assert run(both, selecting(ull.ull_sketch_agg("*"))) == [sketch_of(pairs)]
    assert run(both, selecting(ull.ull_sketch_agg(pl.struct("*")))) == [sketch_of(both.rows())]
    assert run(VISITS, by_day(ull.ull_count(["user", "page"]))) == [3, 0, 0, 2]
    assert run(VISITS, by_day(ull.ull_count([USER, USER, pl.lit(1), pl.lit(2)]))) == [2, 1, 0, 2]
    users = VISITS.select("user")
    assert run(users, selecting(ull.ull_sketch_agg("*"))) == [sketch_of(ALL)]
    assert run(users, selecting(ull.ull_sketch_agg(["user"]))) == [sketch_of(zip(ALL))]


def test_a_result_keeps_its_first_columns_name_and_a_selector_gives_one_each():
    assert VISITS.select(ull.ull_count(pl.all())).to_dicts() == [{"day": 4, "user": 4, "page": 2}]
    assert VISITS.select(ull.ull_count(["user", "day"])).columns == ["user"]
    assert DAILY.select(ull.ull_overlap("s", "s")).columns == ["s"]


@pytest.mark.parametrize(
    "dtype, values",
    [
        (pl.Int8, [-1, 7]),
        (pl.UInt64, [2**64 - 1, 7]),
        (pl.Int128, [-(2**100), 7]),
        (pl.Float32, [float("nan"), -0.0, 0.5]),
        (pl.Boolean, [True, False]),
        (pl.Decimal(20, 3), [Decimal("1.5"), Decimal(7)]),
        (pl.String, ["", "é", "longer than a view holds"]),
        (pl.Categorical, ["a", "b"]),
        (pl.Enum(["b", "unused", "a"]), ["a", "b"]),
        (pl.Binary, [b"", b"\0"]),
        (pl.Date, [date(1969, 1, 2)]),
        (pl.Datetime("ns", "Asia/Tokyo"), [datetime(2026, 1, 2, 3, tzinfo=timezone.utc)]),
        (pl.Duration("ms"), [timedelta(days=-1)]),
        (pl.Time, [time(1, 2, 3)]),
        (pl.List(pl.String), [[], ["a", None]]),
        (pl.Array(pl.Int32, 2), [[1, 2], [2, None]]),
        (pl.Struct({"a": pl.Int64, "b": pl.String}), [{"a": 1, "b": None}]),
        (pl.Null, []),
    ],
    ids=str,
)
def test_every_type_gives_the_formats_bytes(run, dtype, values):
    frame = pl.DataFrame({"v": pl.Series([*values, None], dtype=dtype)}).with_columns(day=1)
    assert run(frame, by_day(ull.ull_sketch_agg("v", 8))) == [sketch_of(values, 8)]


@pytest.mark.parametrize("rows", [3, 256, 600], ids="{} rows".format)
@pytest.mark.parametrize("kind", ["Enum", "Categorical"])
def test_labels_count_as_their_text_at_any_depth(monkeypatch, kind, rows):
    monkeypatch.setattr(_batches, "_RUN_BYTES", 1000)
    monkeypatch.setattr(_labels, "_RUN_CODES", 64)
    labels = [f"label {number}" for number in range(300)]
    dtype = pl.Enum(labels) if kind == "Enum" else pl.Categorical()
    picked = [labels[at] for at in np.random.default_rng(rows).integers(300, size=rows)]
    for wrap, wrapped in [
        (lambda label: label, dtype),
        (lambda label: [label, None], pl.List(dtype)),
        (lambda label: [[label]], pl.Array(dtype, (1, 1))),
        (lambda label: {"a": label, "b": 1}, pl.Struct({"a": dtype, "b": pl.Int8})),
    ]:
        values = [*map(wrap, picked), None]
        frame = pl.DataFrame(
            {"day": np.arange(rows + 1) % 3, "v": pl.Series(values, dtype=wrapped)}
        )
        found = frame.group_by("day").agg(ull.ull_sketch_agg("v", 8)).sort("day")
        assert found["v"].to_list() == [sketch_of(values[day::3], 8) for day in range(3)]


def test_objects_are_refused_by_name_and_counted_by_the_kernels():
    frame = pl.DataFrame({"v": pl.Series([1, "a"], dtype=pl.Object)})
    with pytest.raises(pl.exceptions.InvalidOperationError, match="object"):
        frame.select(ull.ull_count("v"))
    assert ull_spark.arrow.count(frame["v"]) == 2


def test_a_map_is_hashed_as_a_map(run):
    maps = pl.Series("v", [{"a": 1, "b": 2}, {"b": 2, "a": 1}], pl.Map(pl.String, pl.Int64))
    expected = sketch_of([MappingProxyType({"a": 1, "b": 2})])
    assert run(maps.to_frame(), selecting(ull.ull_sketch_agg("v"))) == [expected]


@pytest.mark.parametrize("dtype", [np.uint64, np.int64])
def test_given_hashes_give_what_hash4j_does(dtype):
    rows = [row for row in read_tsv("hash4j.tsv") if row["p"] == "12" and row["shift"] == "0"]
    rows = [row for row in rows if int(row["count"])]
    assert max(int(row["count"]) for row in rows) > 1000
    frame = pl.concat(
        pl.DataFrame({"h": fixture_hashes(row).view(dtype)}).with_columns(day=day)
        for day, row in enumerate(rows)
    )
    sketches = by_day(ull.ull_sketch_agg("h", hashed=True))(frame)["result"]
    assert [*map(digest, sketches)] == [row["state"] for row in rows]
    for estimator in ("ml", "fgra"):
        counts = by_day(ull.ull_count("h", hashed=True, estimator=estimator))(frame)["result"]
        assert counts.to_list() == [round(float(row[estimator])) for row in rows]
        estimates = pl.select(ull.ull_sketch_estimate(pl.lit(sketches), estimator=estimator))
        assert estimates.to_series().equals(counts)


def test_many_groups_take_few_calls(run, monkeypatch):
    calls = []

    def counted(name):
        real = getattr(_batches, name)
        monkeypatch.setattr(_batches, name, lambda *a, **k: calls.append(name) or real(*a, **k))

    for name in ("aggregate", "of_column", "of_fields"):
        counted(name)
    days = 12_000  # several runs of groups
    rows = pl.int_range(3 * days, eager=True).shuffle(0)
    frame = pl.DataFrame({"day": rows // 3, "v": rows})
    sketch = ull.ull_sketch_agg(pl.col("v").filter(pl.col("v") % 3 > 0), 5, compact=True)
    expected = [sketch_of([3 * day + 1, 3 * day + 2], 5, True) for day in range(days)]
    assert run(frame, by_day(ull.ull_union(sketch, ull.ull_downsize(sketch, 5)))) == expected
    pairs = ull.ull_count(["day", "v"], compact=True)
    assert set(run(frame, selecting(pairs.over("day")))) == {3}
    assert set(run(frame, lambda f: f.sort("v").rolling("v", period="3i").agg(pairs))) == {1, 2, 3}
    assert 0 < len(calls) < days / 10


def test_a_group_of_several_chunks_between_small_ones(run):
    rows = pl.int_range(300_000, eager=True)
    day = pl.when(pl.col("v") < 2).then(1).when(pl.col("v") < 299_998).then(2).otherwise(3)
    frame = pl.DataFrame({"v": rows}).with_columns(day=day)
    # The last values come only in the last chunk, and some rows of every chunk are null.
    values = pl.when(pl.col("v") % 7 < 6).then(pl.col("v") // 1000)
    expected = [sketch_of([0]), sketch_of(range(300)), sketch_of([299])]
    assert run(frame, by_day(ull.ull_sketch_agg(values))) == expected


def test_unions_of_both_forms_mixed_precisions_and_lists(run):
    small, large = sketch_of(range(5), 10, True), sketch_of(range(3, 300), 8)
    frame = pl.DataFrame({"day": [1, 1, 2, 3], "s": [small, large, small, None]})
    expected = [sketch_of(range(300), 8), small, None]
    assert run(frame, by_day(ull.ull_union_agg("s"))) == expected
    capped = [sketch_of(range(300), 6), sketch_of(range(5), 6, True), None]
    assert run(frame, by_day(ull.ull_union_agg("s", 6))) == capped
    assert run(frame, by_day(ull.ull_union(S.implode()))) == expected
    lists = pl.DataFrame({"day": [1, 1, 2, 3, 3], "s": [[small], [None, large], [small], [], None]})
    assert run(lists, by_day(ull.ull_union_agg("s"))) == expected


A, B = sketch_of(range(5), compact=True), sketch_of(range(3, 10), compact=True)
PAIRS = pl.DataFrame(
    {
        "a": [A, None],
        "b": [B, None],
        "both": [[A, B], None],
        "n": [2, 1],
        "items": [[1, None, 2], []],
        "hll": [packed_hll(range(5), 12), None],
    }
)
NOTHING = {"intersection": 0, "only_left": 0, "only_right": 0, "union": 0, "jaccard": 0.0}
SHARED = {"intersection": 2, "only_left": 3, "only_right": 5, "union": 10}
UNION = sketch_of(range(10), compact=True)
SCALARS = {
    "sketch": (ull.ull_sketch("items", 5), [sketch_of([1, 2], 5), None]),
    "compact sketch": (
        ull.ull_sketch("items", compact=True),
        [sketch_of([1, 2], compact=True), None],
    ),
    "union of three": (ull.ull_union("a", "b", "a"), [UNION, None]),
    "union of a list": (ull.ull_union("both"), [UNION, None]),
    "union of one expression": (ull.ull_union(pl.col("a", "b")), [UNION, None]),
    "union of literals": (ull.ull_union(pl.lit(B), "a", pl.lit(None)), [UNION, B]),
    "estimate": (ull.ull_sketch_estimate("a"), [5, 0]),
    "downsize": (ull.ull_downsize("b", 4), [sketch_of(range(3, 10), 4), None]),
    "to_dense": (ull.ull_to_dense("a"), [sketch_of(range(5)), None]),
    "precision": (ull.ull_precision("a"), [12, None]),
    "is_valid": (ull.ull_is_valid("a"), [True, None]),
    "bounds": (ull.ull_sketch_bounds("a"), [exactly(5), exactly(0)]),
    "overlap": (
        ull.ull_overlap("a", "b"),
        [SHARED | {"jaccard": pytest.approx(0.2, 1e-3)}, NOTHING],
    ),
    "intersection_bounds": (ull.ull_intersection_bounds("a", "b"), [exactly(2), exactly(0)]),
    "set_size": (ull.ull_set_size("y - x", x="a", y="b"), [exactly(5), exactly(0)]),
    "a set called names": (ull.ull_set_size("names", names="a"), [exactly(5), exactly(0)]),
    "at_least": (ull.ull_at_least("both", 1), [exactly(10), exactly(0)]),
    "at_least by a column": (ull.ull_at_least("both", "n"), [exactly(2), exactly(0)]),
    "frequencies": (ull.ull_frequencies("both"), [[exactly(8), exactly(2)], []]),
    "to_hll": (ull.ull_to_hll("a"), [packed_hll(range(5), 12), None]),
    "hll_estimate": (ull.ull_hll_estimate("hll"), [5, 0]),
}


@pytest.mark.parametrize("expression, expected", SCALARS.values(), ids=SCALARS)
def test_scalars(run, expression, expected):
    assert run(PAIRS, selecting(expression)) == expected
    assert run(PAIRS.clear(), selecting(expression)) == []


def test_a_confidence_reaches_each_function_that_takes_one():
    frame = pl.DataFrame({"a": [sketch_of(range(3000), 8)], "b": [sketch_of(range(2000), 8)]})
    both = pl.concat_list("a", "b")
    for bounds, truth in [
        (lambda c: ull.ull_sketch_bounds("a", c), 3000),
        (lambda c: ull.ull_intersection_bounds("a", "b", c), 2000),
        (lambda c: ull.ull_set_size("a - b", a="a", b="b", confidence=c), 1000),
        (lambda c: ull.ull_at_least(both, 2, c), 2000),
        (lambda c: ull.ull_frequencies(both, c).list.first(), 1000),
    ]:
        narrow, wide = (frame.select(bounds(c)).item() for c in (0.5, 0.999))
        assert wide["lower"] < min(truth, narrow["lower"])
        assert wide["upper"] > max(truth, narrow["upper"])


def test_a_rows_sketch_beside_its_groups(run):
    share = ull.ull_overlap(ull.ull_union_agg("s"), "s").struct.field("only_left")
    assert run(DAILY, selecting(share)) == [2, 3, 4, 2]
    assert run(DAILY, selecting(share.over(DAY > 2))) == [0, 1, 2, 0]


@pytest.mark.parametrize(
    "build, error, message",
    [
        (lambda: ull.ull_count("user", 22), ValueError, "p must be between 3 and 21, got 22"),
        (lambda: ull.ull_count("user", "day"), TypeError, r"pass a list: ull_count\(\[a, b\]\)"),
        (lambda: ull.ull_count([]), ValueError, "name at least one"),
        (lambda: ull.ull_count(7), TypeError, r"got 7; try polars.lit\(\)"),
        (lambda: ull.ull_count("user", estimator="x"), ValueError, "one of 'ml', 'fgra'"),
        (lambda: ull.ull_count(["a", "b"], hashed=True), TypeError, "drop `hashed`"),
        (lambda: ull.ull_sketch_agg("user", compact="no"), TypeError, "True or False"),
        (lambda: ull.ull_union_agg("s", 2), ValueError, "got 2"),
        (lambda: ull.ull_union("a", None, "b"), TypeError, "got None"),
        (lambda: ull.ull_sketch_bounds("s", 95), ValueError, "try 0.95"),
        (lambda: ull.ull_at_least("s", 0), ValueError, "from 1 up"),
        (lambda: ull.ull_set_size("a - b", a="s"), ValueError, "b"),
    ],
)
def test_a_bad_argument_is_refused_before_any_query(build, error, message):
    with pytest.raises(error, match=message):
        build()


@pytest.mark.parametrize(
    "expression, message",
    [
        (ull.ull_union_agg("n"), "sketch the values first"),
        (ull.ull_hll_union_agg("n"), "sketches must be binary"),
        (ull.ull_sketch_estimate(pl.lit("ab")), "a sketch kept as text"),
        (ull.ull_sketch_estimate("both"), "merge each list first"),
        (ull.ull_union("a"), "merge a whole column with union_agg"),
        (ull.ull_sketch("n"), "use sketch_agg for a column"),
        (ull.ull_count(pl.col("n").cast(pl.Int32), hashed=True), "got Int32"),
        (ull.ull_count("*", hashed=True), "got Struct"),
        (ull.ull_overlap(pl.col("a", "b"), "a"), "name the columns one by one"),
    ],
    ids=[
        "numbers as sketches",
        "numbers as HLLs",
        "text",
        "list",
        "one sketch",
        "no list",
        "32-bit hashes",
        "hashed star",
        "two columns as one",
    ],
)
def test_a_column_of_the_wrong_type_is_named(run, expression, message):
    with pytest.raises(TypeError, match=message):
        run(PAIRS, selecting(expression))


def test_the_functions_are_those_of_the_table_with_sparks_signatures():
    written = sorted(name for name in dir(_functions) if name.startswith("ull_"))
    assert written == sorted(ull.__all__)
    assert written == sorted(f"ull_{f.name}" for f in FUNCTIONS.values() if f.in_python)
    pytest.importorskip("pyspark")

    def parameters(function):
        found = inspect.signature(function).parameters.values()
        return [(one.name, one.kind, one.default) for one in found if one.name != "engine"]

    for name in written:
        ours = getattr(ull, name)
        assert parameters(ours) == parameters(getattr(ull_spark, name)), name
        assert ours.__doc__ and pickle.loads(pickle.dumps(ours)) is ours


def test_docstrings():
    names = {"pl": pl} | vars(_functions)
    tests = doctest.DocTestFinder().find(ull, extraglobs=names)
    assert sum(doctest.DebugRunner().run(test).attempted for test in tests) >= 10


def test_polars_is_optional():
    program = "import sys; sys.modules['polars'] = None; import ull_spark; print('ok'); "
    ended = subprocess.run(
        [sys.executable, "-c", program + "ull_spark.polars"], capture_output=True, text=True
    )
    assert ended.stdout == "ok\n"
    assert "needs Polars; install ull-spark with its [polars] extra" in ended.stderr
