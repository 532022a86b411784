"""Column functions that ask a question of several sketches together."""

from pyspark.sql import Column
from pyspark.sql import functions as F

from .._checks import EngineName
from .._core.set_expression import parse
from .._functions.parameters import N
from . import dispatch
from .columns import ColumnOrName, as_column, is_column
from .engines import Call
from .types import Expected

_ARRAYS: Expected = "arrays of sketches"


def ull_set_size(
    expression: str,
    /,
    *,
    confidence: float = 0.95,
    engine: EngineName = "auto",
    **sketches: ColumnOrName,
) -> Column:
    """How many values a set expression holds, as a struct of `lower`, `estimate` and `upper`.

    It has names, brackets, and `|`, `&`, `-` and `^` with Python's precedence. Each name is a
    keyword argument that gives a column of sketches. NULL is the empty set. The error grows with
    the union, so a result under 1% of that is mostly noise: see docs/sets.md.

    Examples
    --------
    >>> sketch = lambda users: ull_sketch(users, compact=True)
    >>> sets = spark.createDataFrame([(["ann", "bob"], ["bob", "cy"])], ["bought", "left"])
    >>> sets.select(ull_set_size("a - b", a=sketch("bought"), b=sketch("left"))).first()[0]
    Row(lower=1, estimate=1, upper=1)
    """
    names = parse(expression, sketches).names
    columns = tuple(as_column(sketches[name]) for name in names)
    options = {"expression": expression, "confidence": confidence}
    call = Call("set_size", columns, options, names=tuple(names))
    return dispatch.column(call, engine, expression)


def ull_at_least(
    sketches: ColumnOrName,
    n: int | ColumnOrName,
    confidence: float = 0.95,
    *,
    engine: EngineName = "auto",
) -> Column:
    """How many values are in `n` or more of an array's sketches, as in `ull_set_size`.

    `n` is a number or a column, from 1 up. With fewer sketches than that, the answer is 0.
    It counts sketches, so to count days, first merge a table's rows to one for each day.

    Examples
    --------
    >>> visits = spark.createDataFrame([(1, "ann"), (1, "bob"), (2, "bob")], ["day", "user"])
    >>> days = visits.groupBy("day").agg(ull_sketch_agg("user", compact=True).alias("s"))
    >>> days.selectExpr("collect_list(s) AS days").select(ull_at_least("days", 2)).first()[0]
    Row(lower=1, estimate=1, upper=1)
    """
    least = as_column(n) if isinstance(n, str) or is_column(n) else F.lit(N.check(n))
    call = Call("at_least", (as_column(sketches), least), {"confidence": confidence}, _ARRAYS)
    return dispatch.column(call, engine, sketches, n)


def ull_frequencies(
    sketches: ColumnOrName, confidence: float = 0.95, *, engine: EngineName = "auto"
) -> Column:
    """How many values are in exactly 1, 2 and so on of an array's sketches.

    The result is an array as long as that one, of structs as in `ull_set_size`. It counts
    sketches, so to count days, first merge a table's rows to one for each day.

    Examples
    --------
    >>> visits = spark.createDataFrame([(1, "ann"), (1, "bob"), (2, "bob")], ["day", "user"])
    >>> days = visits.groupBy("day").agg(ull_sketch_agg("user", compact=True).alias("s"))
    >>> week = days.selectExpr("collect_list(s) AS days")
    >>> week.select(ull_frequencies("days").estimate).first()[0]
    [1, 1]
    """
    call = Call("frequencies", (as_column(sketches),), {"confidence": confidence}, _ARRAYS)
    return dispatch.column(call, engine, sketches)
