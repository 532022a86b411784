"""Tells Sail, a Connect server with no JVM, from Spark, and words the type check as it needs."""

from itertools import accumulate
from typing import Any
from weakref import WeakKeyDictionary

from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as F

from .attachment import is_defining_a_pipeline, is_remote, session_of

_UNLESS = "^(?!"
# For each Connect client that has asked: whether its server is Sail.
_known: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()


def is_sail(session: SparkSession) -> bool:
    return is_remote(session) and talks_to_sail(session.client)


def talks_to_sail(client: Any) -> bool:
    """Spark's `version()` gives a version, a space and a commit. Sail's gives its version alone."""
    if client not in _known and not is_defining_a_pipeline():
        _known[client] = " " not in session_of(client).sql("SELECT version()").collect()[0][0]
    return _known.get(client, False)


def matches(name: Column, pattern: str) -> Column:
    """Sail's regular expressions cannot look ahead, so an opening `^(?!...)` is a test apart."""
    if not pattern.startswith(_UNLESS):
        return name.rlike(pattern)
    depths = accumulate({"(": 1, ")": -1}.get(character, 0) for character in pattern[1:])
    end = list(depths).index(0) + 1
    excluded, rest = pattern[len(_UNLESS) : end], pattern[end + 1 :]
    return ~name.rlike(f"^({excluded})") & name.rlike(f"^{rest}")


def with_fixed_nullability(checked: Column, given: Column) -> Column:
    """Sail fails if folding the check away changes whether a UDF's argument may be NULL.

    With this, a literal keeps its own nullability, and anything else stays nullable.
    """
    if type(vars(given)["_expr"]).__name__ == "LiteralExpression":
        return F.coalesce(checked, given)
    return F.array(checked)[0]
