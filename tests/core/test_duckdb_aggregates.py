"""DuckDB's real aggregates: their options, SQL's ways of grouping, and their errors."""

import random
import re

import pyarrow as pa
import pytest

import ull_spark
from helpers.duckdb_connections import duckdb, needs_real_aggregates, one, rows
from helpers.reference import sketch_of, sketch_of_hashes
from ull_spark import UltraLogLog, arrow

pytestmark = needs_real_aggregates
ABC = sketch_of("abc")


@pytest.fixture(scope="module")
def db():
    with ull_spark.duckdb.connect(config={"threads": 3}) as opened:
        opened.execute("""
            CREATE TABLE visits AS
            SELECT range AS id, range % 3 AS site, range // 7 % 20 AS day,
                if(range % 11 = 0, NULL, range * 7 % 101) AS visitor
            FROM range(300)""")
        opened.execute("""
            CREATE TABLE sketched AS
            SELECT *, ull_sketch([visitor], 6, id % 5 > 0 OR id > 50) AS s FROM visits""")
        yield opened


@pytest.mark.parametrize("n", [1, 2, 3, 200, 513, 3000])
@pytest.mark.parametrize(
    "options, p, compact",
    [
        ("", 12, False),
        (", 3", 3, False),
        (", true", 12, True),
        (", 16::UTINYINT, true", 16, True),
        (", compact => true, P => 5", 5, True),
    ],
)
def test_options(db, n, options, p, compact):
    query = f"""
        SELECT ull_sketch_agg(range{options}), ull_sketch(list(range){options}),
            ull_count(range{options})
        FROM range({n})"""
    right = sketch_of(range(n), p, compact)
    assert rows(db, query) == [(right, right, round(UltraLogLog.from_bytes(right).estimate()))]


def test_calls_that_differ_only_in_their_options(db):
    query = """
        SELECT ull_count(range, 5), ull_count(range, 5, 'fgra'), ull_count(range, p => 6),
            ull_count(range, $1, estimator => $2)
        FROM range(5000)"""
    right = [
        round(UltraLogLog.from_bytes(sketch_of(range(5000), p)).estimate(estimator=estimator))
        for p, estimator in [(5, "ml"), (5, "fgra"), (6, "ml"), (7, "fgra")]
    ]
    assert len(set(right)) == 4
    assert rows(db, query, 7, "fgra") == [tuple(right)]


@pytest.mark.parametrize("odd_row", [0, 4999])
def test_options_that_vary_by_row(db, odd_row):
    query = """
        SELECT ull_sketch_agg(range, if(range = $1, 5, 9)),
            ull_count(range, 5, if(range = $1, 'fgra', 'ml')),
            ull_sketch_agg(range % 9, 12, range <> $1)
        FROM range(5000)"""
    lowest = sketch_of(range(5000), 5)
    fgra = round(UltraLogLog.from_bytes(lowest).estimate(estimator="fgra"))
    assert rows(db, query, odd_row) == [(lowest, fgra, sketch_of(range(9)))]


def test_hashes(db):
    hashes = [random.Random(seed).getrandbits(64) for seed in range(500)]
    for kind, given in [("UBIGINT", hashes), ("BIGINT", [h - ((h >> 63) << 64) for h in hashes])]:
        query = f"""
            SELECT ull_sketch_agg_hashed(h, 8), ull_count_hashed(h, true)
            FROM unnest($1::{kind}[]) t(h)"""
        assert rows(db, query, [*given, None]) == [(sketch_of_hashes(hashes, 8), 500)]


@pytest.mark.parametrize("source", ["range(3)", "range(0)"])
def test_nothing_to_count(db, source):
    query = f"""
        SELECT ull_count(NULL), ull_count(NULL::INT, NULL), ull_sketch_agg(NULL::TEXT),
            ull_union_agg(NULL), ull_union_agg(NULL::BLOB), ull_union_agg([NULL]),
            ull_sketch(NULL), ull_sketch([]), ull_sketch([NULL::INT])
        FROM {source}"""
    assert rows(db, query) == [(0, 0, *[None] * 7)]


@pytest.mark.parametrize("seed", range(12))
def test_unions_of_both_forms_and_any_precision(db, seed):
    draw = random.Random(seed)
    parts = [range(at, at + draw.choice([1, 9, 400])) for at in draw.sample(range(500), 4)]
    ps = [draw.choice([5, 10, 10, 13]) for _ in parts]
    sketches = [
        sketch_of(*pair, compact=draw.random() < 0.7) for pair in zip(parts, ps, strict=True)
    ]
    values = {value for part in parts for value in part}
    compact = all(len(sketch) % 4 == 3 for sketch in sketches)
    query = "SELECT ull_union_agg(s), ull_union_agg([s, NULL], p => 7) FROM unnest($1) t(s)"
    right = tuple(sketch_of(values, min(*ps, cap), compact) for cap in (21, 7))
    assert rows(db, query, [*sketches, None]) == [right]


def test_a_sketch_that_has_seen_nothing_is_not_null(db):
    for empty in (bytes(64), b"\x55\x02\x06"):
        assert one(db, "SELECT ull_union_agg($1)", empty) == empty


@pytest.mark.parametrize(
    "modifier, clause",
    [
        ("{}(visitor{})", "GROUP BY site, day"),
        ("{}(DISTINCT visitor{})", "GROUP BY ROLLUP (site, day)"),
        ("{}(visitor{} ORDER BY day) FILTER (WHERE day > site * 12)", "GROUP BY CUBE (site, day)"),
    ],
)
@pytest.mark.parametrize("optimizer", ["enable", "disable"])
def test_grouping(db, modifier, clause, optimizer):
    calls = [("list", ""), ("ull_sketch_agg", ", 6"), ("ull_count", ", true")]
    query = f"SELECT {', '.join(modifier.format(*call) for call in calls)} FROM visits {clause}"
    with db.cursor() as cursor:
        cursor.execute(f"PRAGMA {optimizer}_optimizer")
        found = rows(cursor, query)
    assert len(found) >= 60
    for values, sketch, count in found:
        assert (sketch, count) == (sketch_of(values or [], 6), len({*(values or [])} - {None}))


@pytest.mark.parametrize("columns", ["site", "id % 25"])  # DuckDB has another plan for many
def test_pivot(db, columns):
    pivot = f"PIVOT sketched ON {columns} USING {{}} GROUP BY day ORDER BY day"
    exact = rows(db, pivot.format("count(DISTINCT visitor)"))
    assert rows(db, pivot.format("ull_count(visitor, true)")) == exact
    dense = rows(db, pivot.format("ull_to_dense(ull_union_agg(s))"))
    lists = rows(db, pivot.format("list(visitor)"))
    assert dense == [(day, *(sketch_of(each or [], 6) for each in row)) for day, *row in lists]


@pytest.mark.parametrize(
    "window",
    [
        "",
        "PARTITION BY site",
        "ORDER BY day",
        "ROWS UNBOUNDED PRECEDING",
        "PARTITION BY site ORDER BY id ROWS 27 PRECEDING",
        "ORDER BY id ROWS BETWEEN 2 FOLLOWING AND UNBOUNDED FOLLOWING",
        "ORDER BY id ROWS BETWEEN site PRECEDING AND day FOLLOWING EXCLUDE CURRENT ROW",
        "ORDER BY day RANGE BETWEEN 3 PRECEDING AND 1 PRECEDING",
        "ORDER BY day GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE GROUP",
        "ORDER BY day RANGE CURRENT ROW EXCLUDE TIES",
    ],
)
@pytest.mark.parametrize("call", ["{}({})", "{}(DISTINCT {}) FILTER (WHERE id % 4 > 0)"])
def test_windows(db, window, call):
    query = f"""
        SELECT {call.format("list", "visitor")} OVER w,
            {call.format("ull_count", "visitor, compact => true")} OVER w,
            ull_to_dense({call.format("ull_union_agg", "s")} OVER w),
            {call.format("ull_sketch_agg", "visitor, 6")} OVER w
        FROM sketched WINDOW w AS ({window})"""
    found = rows(db, query)
    lists, counts, unions, sketches = zip(*found, strict=True)
    assert list(counts) == [len({*(values or [])} - {None}) for values in lists]
    right = arrow.sketch(pa.array(lists, pa.list_(pa.int64())), 6).to_pylist()
    assert list(unions) == list(sketches) == right


@pytest.mark.parametrize(
    "options, p, estimator, frame",
    [
        ("12", 12, "ml", "100 PRECEDING AND CURRENT ROW"),
        ("10, 'fgra'", 10, "fgra", "300 PRECEDING AND 7 FOLLOWING"),
        ("14", 14, "ml", "90 PRECEDING AND 90 FOLLOWING EXCLUDE CURRENT ROW"),
        ("if(id % 100 = 0, 10, 13)", 10, "ml", "110 PRECEDING AND CURRENT ROW"),
    ],
    ids=["sparse", "dense", "excluding", "mixed precisions"],
)
def test_counts_of_frames_that_share_their_middle(db, options, p, estimator, frame):
    query = f"""
        SELECT list(v) OVER w, ull_count(v, {options}) OVER w
        FROM (SELECT range AS id, if(id % 13 = 2, NULL, id * id % 1009) AS v FROM range(600))
        WINDOW w AS (ORDER BY id ROWS BETWEEN {frame})"""
    lists, counts = db.sql(query).to_arrow_table().columns
    right = arrow.estimate(arrow.sketch(lists, p), estimator=estimator)
    assert counts.to_pylist() == [round(each) for each in right.to_pylist()]


@pytest.mark.parametrize("keys", [5, 40_000])
def test_many_rows_on_several_threads(db, keys):
    with db.cursor() as cursor:
        cursor.execute(f"""
            CREATE TEMPORARY TABLE many AS
            SELECT 'k' || range % {keys} AS k, range * 31 % 199999 AS v FROM range(300000)""")
        right = arrow.sketch_by(cursor.table("many"), "k", "v", p=7)
        found = rows(cursor, "SELECT k, ull_sketch_agg(v, 7) FROM many GROUP BY k")
    assert dict(found) == dict(zip(*right.to_pydict().values(), strict=True))


@pytest.mark.parametrize(
    "damaged",
    [
        b"",
        ABC[:-1],
        b"\x01" + ABC[1:],
        b"\x01" + sketch_of(range(20_000))[1:],
        sketch_of("abc", compact=True)[:-2],
        b"\x55\x02\x0c" + bytes(8),
        ABC.hex().encode(),
        bytes(1 << 22),
    ],
    ids=len,
)
@pytest.mark.parametrize(
    "before", [None, ABC, sketch_of(range(20_000))], ids=["none", "few", "many"]
)
def test_damaged_sketches_are_named_as_elsewhere(db, damaged, before):
    with pytest.raises(ValueError) as elsewhere:
        arrow.union_agg([damaged])
    with pytest.raises(duckdb.InvalidInputException, match=re.escape(str(elsewhere.value))):
        rows(db, "SELECT ull_union_agg(s) FROM unnest([$1::BLOB, $2]) t(s)", before, damaged)


@pytest.mark.parametrize(
    "call, message",
    [
        ("ull_count(id, 22) FILTER (WHERE false)", "p must be between 3 and 21, got 22"),
        ("ull_count(id, id + 268)", "p must be between 3 and 21, got 268"),
        ("ull_count(id, NULL)", "between 3 and 21, got None"),
        ("ull_count(id, 'x')", r"p must be an integer, got VARCHAR; .* pairs with \(a, b\)"),
        ("ull_count(id, 12, 'hll') FILTER (WHERE false)", "'ml', 'fgra', got 'hll'"),
        ("ull_count(id, 12, 'm' || id)", "'ml', 'fgra', got 'm0'"),
        ("ull_count(id, 12, NULL)", "'ml', 'fgra', got None"),
        ("ull_count(id, compact => 'false')", "compact must be a boolean, got VARCHAR"),
        ("ull_count(id, compact => NULL)", "compact must be True or False, got None"),
        ("ull_count(id, 5, p => 6)", r"cannot place the argument p; the usage is ull_count\("),
        ("ull_sketch_agg(id, estimator => 'ml')", "cannot place the argument estimator"),
        ("ull_union_agg(s, 5, 6)", "got 3 arguments"),
        ("ull_union_agg(s, true)", "p must be an integer, got BOOLEAN"),
        ("ull_union_agg(id)", "must be binary, got BIGINT; sketch the values first"),
        ("ull_union_agg(hex(s))", "must be binary, got VARCHAR; .* unhex"),
        ("ull_union_agg({'s': s})", "take the sketches out of it"),
        ("ull_count_hashed(id::INT)", "got INTEGER; .* call ull_count on the values"),
        ("ull_sketch(id)", "expected a list, got BIGINT; use ull_sketch_agg"),
    ],
)
def test_bad_arguments(db, call, message):
    with pytest.raises(duckdb.Error, match=message):
        rows(db, f"SELECT {call} FROM sketched")


def test_the_remedies_work(db):
    query = """
        SELECT ull_count((site, day), true) = count(DISTINCT (site, day)),
            ull_union_agg(unhex(hex(s))) = ull_union_agg(from_base64(base64(s)))
        FROM sketched"""
    assert rows(db, query) == [(True, True)]
