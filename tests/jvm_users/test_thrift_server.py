"""A real Thrift server with no Python on its path, asked over JDBC by Beeline, and by PyHive."""

import json
import random
import shlex

import pytest

import ull_spark
from helpers.jvm_page import snippets
from helpers.reference import packed_hll, sketch_of
from helpers.thrift_server import thrift_server

pytestmark = pytest.mark.slow
_, STATEMENTS, ASK, ANSWER = snippets("A Thrift server")
# The users of the page's table, by day.
DAYS = [{id % 200 for id in range(day, 300, 3)} for day in range(3)]
EVERYONE = set().union(*DAYS)


def exactly(count):
    return dict.fromkeys(["lower", "estimate", "upper"], count)


def on_days(count):
    return sum(sum(user in day for day in DAYS) == count for user in EVERYONE)


def in_hex(stored):
    return stored.hex().upper()


def questions():
    """Each function's call, and its answer. `a` and `b` are the first two days' sketches."""
    a, b, _ = DAYS
    shared = len(a & b)
    overlap = {"intersection": shared, "only_left": len(a - b), "only_right": len(b - a)}
    overlap |= {"union": len(a | b), "jaccard": pytest.approx(shared / len(a | b))}
    return {
        "count": ("(SELECT ull_count(id, true) FROM range(70))", 70),
        "count_hashed": ("(SELECT ull_count_hashed(xxhash64(id), true) FROM range(80))", 80),
        "sketch_agg": ("hex(a)", in_hex(sketch_of(a, compact=True))),
        "sketch_agg_hashed": ("(SELECT hex(ull_sketch_agg_hashed(-1L, 3)))", "00" * 7 + "08"),
        "union_agg": (
            "(SELECT hex(ull_union_agg(users, 5)) FROM daily)",
            in_hex(sketch_of(EVERYONE, 5)),
        ),
        "sketch": ("hex(ull_sketch(array(1, 2), p => 4))", in_hex(sketch_of([1, 2], 4))),
        "union": ("hex(ull_union(a, b))", in_hex(sketch_of(a | b, compact=True))),
        "sketch_estimate": ("ull_sketch_estimate(a)", len(a)),
        "downsize": ("hex(ull_downsize(a, 4))", in_hex(sketch_of(a, 4))),
        "to_dense": ("hex(ull_to_dense(a))", in_hex(sketch_of(a))),
        "precision": ("ull_precision(a)", 12),
        "is_valid": ("array(ull_is_valid(a), ull_is_valid(X'01'))", [True, False]),
        "sketch_bounds": ("ull_sketch_bounds(a, confidence => 0.9)", exactly(len(a))),
        "overlap": ("ull_overlap(a, b)", overlap),
        "intersection_bounds": ("ull_intersection_bounds(a, b)", exactly(shared)),
        "set_size": ("ull_set_size('a - b', struct(a, b))", exactly(len(a - b))),
        "at_least": ("ull_at_least(days, 2)", exactly(on_days(2) + on_days(3))),
        "frequencies": ("ull_frequencies(days)", [exactly(on_days(n)) for n in (1, 2, 3)]),
        "to_hll": ("hex(ull_to_hll(a))", in_hex(packed_hll(a, 12))),
        "hll_union_agg": (
            "(SELECT hex(ull_hll_union_agg(ull_to_hll(users))) FROM daily)",
            in_hex(packed_hll(EVERYONE, 12)),
        ),
        "hll_estimate": ("ull_hll_estimate(ull_to_hll(a))", pytest.approx(len(a), abs=4)),
        "version": ("ull_version()", ull_spark.__version__),
    }


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """It has the page's table. A client has left it before anything of ours was used."""
    with thrift_server(tmp_path_factory.mktemp("server")) as server:
        assert server.run("compgen -c python || true") == ""
        with connect(server) as connection:
            assert fetch(connection, "SELECT 1") == [(1,)]
        ask(server.run, STATEMENTS)
        yield server


@pytest.fixture
def shell(server):
    return server.run


def connect(server):
    from pyhive import hive

    return hive.connect("127.0.0.1", server.port)


def fetch(connection, statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall()


def ask(shell, statements):
    """The lines of all results. Each call is a new connection."""
    options = "--silent=true --showHeader=false --outputformat=tsv2"
    one_line = shlex.quote(" ".join(statements.split()))
    printed = shell(f"beeline -u jdbc:hive2://localhost:10000 {options} -e {one_line}")
    return [line for line in printed.splitlines() if line.strip()]


def test_the_pages_question(shell):
    assert shell(ASK).strip() == ANSWER.strip()


def every_function():
    """A query that gives their answers as JSON, and those answers."""
    calls = ", ".join(f"{call} AS ull_{name}" for name, (call, _) in questions().items())
    query = (
        f"SELECT to_json(struct(*)) AS answers FROM (SELECT {calls} FROM"
        " (SELECT users AS a FROM daily WHERE day = 0),"
        " (SELECT users AS b FROM daily WHERE day = 1),"
        " (SELECT collect_list(users) AS days FROM daily))"
    )
    return query, {f"ull_{name}": answer for name, (_, answer) in questions().items()}


def test_every_function_directly_and_in_a_stored_view(shell):
    query, expected = every_function()
    [direct] = ask(shell, f"{query}; CREATE VIEW stored AS {query};")
    stored, *listed = ask(shell, "SELECT * FROM stored; SHOW FUNCTIONS LIKE 'ull_*';")
    assert json.loads(direct) == expected
    assert json.loads(stored) == expected
    assert set(listed) == expected.keys()


def test_the_hundredth_connection_after_any_order_of_disconnects(server):
    rng, connections = random.Random(0), []
    for _ in range(99):
        connections.append(connect(server))
        while len(connections) > rng.randrange(4):
            connections.pop(rng.randrange(len(connections))).close()
    query, expected = every_function()
    moving = "ull_count(id, true) OVER (ORDER BY id ROWS 6 PRECEDING) FROM range(9)"
    grouped = "id % 2, ull_count(id, true) FROM range(9) GROUP BY CUBE (1)"
    with connect(server) as last:
        assert json.loads(fetch(last, query)[0][0]) == expected
        assert sorted(fetch(last, f"SELECT {moving}")) == [(min(n, 7),) for n in range(1, 10)]
        assert dict(fetch(last, f"SELECT {grouped}")) == {0: 5, 1: 4, None: 9}
        assert "UllWindow" in fetch(last, f"EXPLAIN SELECT {moving}")[0][0]
        assert "UllPartialAggregate" in fetch(last, f"EXPLAIN SELECT {grouped}")[0][0]
        # The message comes from a table in the jar.
        with pytest.raises(Exception, match="byte 0x01 at offset 0 cannot occur"):
            fetch(last, "SELECT ull_sketch_estimate(X'0100000000000000')")
    for connection in connections:
        connection.close()
