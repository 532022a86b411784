"""Cases without Spark. Most are named `use/container/shape/type`."""

import itertools
from functools import partial

import pyarrow as pa

from ull_spark import HyperLogLog, MartingaleCounter, UltraLogLog, arrow

from . import python_mixtures, python_neighbours, python_questions
from .outcomes import attempt, of_python
from .python_containers import COLUMNS, TABLES, relation
from .python_values import SHAPES, TYPES, column

SHORT_TYPES = ["small_int", "nan", "decimal", "string", "timestamp", "duration"]


def _values(make):
    sketch = UltraLogLog(8)
    sketch.update(make())
    return [sketch.to_bytes(), arrow.sketch_agg(make(), 8), arrow.count(make())]


def _parities(size):
    return [row % 2 for row in range(size)]


COLUMN_USES = {
    "values": lambda make, size: _values(make),
    "hashes": lambda make, size: arrow.hash_values(make()),
    "rows": lambda make, size: arrow.sketch(make(), 8),
    "grouped": lambda make, size: arrow.sketch_by({"v": make(), "n": _parities(size)}, "n", "v", 8),
    "keys": lambda make, size: arrow.count_by({"v": make(), "n": list(range(size))}, "v", "n"),
}
TABLE_USES = {
    "values": _values,
    "grouped": lambda make: arrow.sketch_by(make(), "n", "v", 8),
    "keys": lambda make: arrow.count_by(make(), "v", "id"),
}


def _holds(make):
    try:
        make()
    except Exception:
        return False
    return True


def _typed_cases(short):
    for type_name, shape in itertools.product(SHORT_TYPES if short else TYPES, SHAPES):
        kind, values = column(type_name, shape)
        array, size = _as_arrow(kind, values), len(values)
        table = pa.table({"v": array, "n": _parities(size), "id": range(size)})
        yield f"compact/arrow/{shape}/{type_name}", partial(arrow.sketch_agg, array, compact=True)
        for container, hold in COLUMNS.items():
            if _holds(make := partial(hold, values, array)):
                for use, case in COLUMN_USES.items():
                    if use != "rows" or shape.startswith("list"):
                        yield f"{use}/{container}/{shape}/{type_name}", partial(case, make, size)
        for container, hold in TABLES.items():
            if _holds(make := partial(hold, table)):
                for use, case in TABLE_USES.items():
                    yield f"{use}/{container}/{shape}/{type_name}", partial(case, make)


def _as_arrow(kind, values):
    """pyarrow builds no nested extension type, so UUIDs go in as their bytes."""

    def stored(value):
        if isinstance(value, dict):
            return {name: stored(member) for name, member in value.items()}
        if type(value) in (list, tuple):
            return type(value)(map(stored, value))
        return getattr(value, "bytes", value)

    def storage(kind):
        if pa.types.is_map(kind):
            return pa.map_(kind.key_type, storage(kind.item_type))
        if pa.types.is_list(kind):
            return pa.list_(storage(kind.value_type))
        if pa.types.is_struct(kind):
            return pa.struct({field.name: storage(field.type) for field in kind})
        return getattr(kind, "storage_type", kind)

    array = pa.array(stored(values), storage(kind))
    return array if array.type == kind else array.view(kind)


def _named_cases():
    """Ways to name a table's columns."""
    names = ["k", "id", "ID", "a.b", "a b", 'a"b', "*", "^a.*$"]
    table = pa.table({name: [row % (i + 2) for row in range(20)] for i, name in enumerate(names)})
    choices = {name: name for name in [*names[1:], "K", "absent"]}
    choices |= {"list": ["id", "ID"], "dict": {"x": "id", "y": "a b"}, "pair": {"x": ["id", "k"]}}
    for (container, hold), (label, of) in itertools.product(TABLES.items(), choices.items()):
        yield f"name/{container}/{label}", lambda h=hold, of=of: arrow.count_by(h(table), "k", of)
    query = 'select 1 k, 2 id, 3 "ID"'
    yield "name/duckdb_query/ID", lambda: arrow.count_by(relation(query), "k", "ID")
    yield "name/duckdb_query/one_column", lambda: _values(lambda: relation(query)["k"])


def _recorded(kind, p, size):
    sketch = kind(p)
    sketch.update(range(size))
    return sketch


def _compact(p, size):
    one, other = ([arrow.sketch_agg(range(n, n + size), p, compact=True)] for n in (0, size // 2))
    results = [
        arrow.union(one, other),
        arrow.downsize(one, 5),
        arrow.to_dense(one),
        arrow.estimate(one),
        arrow.bounds(one),
        arrow.overlap(one, other),
    ]
    return [one, *(result.to_pylist() for result in results)]


def _sketch_cases():
    """What is read from sketches, from all but empty to full."""
    for p, size in itertools.product((3, 12, 16), (1, 100, 50_000)):
        one = [arrow.sketch_agg(range(size), p), None]
        other = [arrow.sketch_agg(range(size // 2, 2 * size), 10)] * 2
        cases = {
            "ml": partial(arrow.estimate, one),
            "fgra": partial(arrow.estimate, one, estimator="fgra"),
            "bounds": partial(arrow.bounds, one),
            "overlap": partial(arrow.overlap, one, other),
            "intersection_bounds": lambda a=one, b=other: arrow.intersection_bounds(a, b),
            "compact": partial(_compact, p, size),
            "union": partial(arrow.union, one, other),
            "union_of_list": partial(arrow.union, pa.array([one + other])),
            "union_agg": partial(arrow.union_agg, one + other),
            "union_agg_of_lists": partial(arrow.union_agg, pa.array([one, other])),
            "union_by": partial(arrow.union_by, {"k": [1, 2, 1, 2], "s": one + other}, "k", "s"),
            "downsize": partial(arrow.downsize, one, 5),
            "precision": partial(arrow.precision, one),
            "to_hll": partial(arrow.to_hll, one),
            "hll": _recorded(HyperLogLog, p, size).estimate,
            "martingale": _recorded(MartingaleCounter, p, size).estimate,
        }
        for name, case in cases.items():
            yield f"sketches/{name}/p{p}/{size}", case


def run(short):
    cases = itertools.chain(
        _typed_cases(short),
        _named_cases(),
        _sketch_cases(),
        python_mixtures.cases(),
        python_questions.cases(),
        python_neighbours.cases(),
    )
    return {name: attempt(lambda case=case: of_python(case())) for name, case in cases}
