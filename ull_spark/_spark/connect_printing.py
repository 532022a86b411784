"""Lets Spark 3.5's Connect client print every column, as a result's name and a call's tag need.

It raises a TypeError for a column that holds a lambda. 3.5.0 does so for an `expr(...)` too, and
prints a bare one as None. Only a method with such a fault is replaced.
"""

from functools import cache
from typing import Any

from pyspark.sql.connect.expressions import (
    LambdaFunction,
    SQLExpression,
    UnresolvedNamedLambdaVariable,
)


def _sql_text(expression: Any) -> str:
    return str(expression._expr)


def _lambda_text(expression: Any) -> str:
    parts = (expression._function, *expression._arguments)
    return f"LambdaFunction({', '.join(map(str, parts))})"


@cache
def mend_printing() -> None:
    variable = UnresolvedNamedLambdaVariable(["x"])
    samples = (SQLExpression("x"), _sql_text), (LambdaFunction(variable, [variable]), _lambda_text)
    for sample, text in samples:
        try:
            repr(sample)
        except TypeError:
            setattr(type(sample), "__repr__", text)  # noqa: B010 (mypy refuses the assignment)
