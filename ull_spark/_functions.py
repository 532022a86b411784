"""Declares every function once. The exports, and the names in Spark's and DuckDB's SQL, follow.

The jar has the same table in SqlFunction.java, and a test holds both to docs/api.md.
"""

from typing import Literal, NamedTuple, TypeAlias

from ._core.limits import DEFAULT_P, MAX_COLUMN_P


class Parameter(NamedTuple):
    """A kernel takes an option by keyword, as one value. It takes the others as columns."""

    name: str
    role: Literal["values", "sketches", "numbers", "option"]
    # What SQL means by leaving it out, where it may.
    default: int | float | str | None = None


class Struct(NamedTuple):
    fields: dict[str, str]


class Array(NamedTuple):
    element: Struct


# A string is a type's name, in Spark's SQL and in DuckDB's.
ResultType: TypeAlias = str | Struct | Array


class Function(NamedTuple):
    """Its name in SQL and in Python is `ull_` and `name`. The parameters are in SQL's order."""

    name: str
    kind: Literal["aggregate", "scalar"]
    required: tuple[Parameter, ...]
    optional: tuple[Parameter, ...]
    result: ResultType
    # Whether the last parameter may be given any number of times.
    repeats: bool = False
    in_python: bool = True

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.required + self.optional

    @property
    def takes_only_sketches(self) -> bool:
        """SQL can call these without the jar. A UDF could not see the collation of values."""
        roles = {parameter.role for parameter in self.parameters}
        return "sketches" in roles and "values" not in roles

    @property
    def usage(self) -> str:
        required = ", ".join(parameter.name for parameter in self.required)
        optional = "".join(f"[, {parameter.name}]" for parameter in self.optional)
        return f"ull_{self.name}({required}{optional}{', ...' * self.repeats})"


VALUE = Parameter("value", "values")
HASH = Parameter("hash", "values")
ARRAY = Parameter("array", "values")
SKETCH = Parameter("sketch", "sketches")
SKETCHES = Parameter("sketches", "sketches")
A = Parameter("a", "sketches")
B = Parameter("b", "sketches")
HLL = Parameter("hll", "sketches")
N = Parameter("n", "numbers")
EXPRESSION = Parameter("expression", "option")
P = Parameter("p", "option", DEFAULT_P)
CAP = Parameter("p", "option", MAX_COLUMN_P)
ESTIMATOR = Parameter("estimator", "option", "ml")
COMPACT = Parameter("compact", "option", False)
CONFIDENCE = Parameter("confidence", "option", 0.95)

BOUNDS = Struct({"lower": "bigint", "estimate": "bigint", "upper": "bigint"})
OVERLAP = Struct(
    {
        "intersection": "bigint",
        "only_left": "bigint",
        "only_right": "bigint",
        "union": "bigint",
        "jaccard": "double",
    }
)

_TABLE = (
    Function("count", "aggregate", (VALUE,), (P, ESTIMATOR, COMPACT), "bigint"),
    Function(
        "count_hashed", "aggregate", (HASH,), (P, ESTIMATOR, COMPACT), "bigint", in_python=False
    ),
    Function("sketch_agg", "aggregate", (VALUE,), (P, COMPACT), "binary"),
    Function("sketch_agg_hashed", "aggregate", (HASH,), (P, COMPACT), "binary", in_python=False),
    Function("union_agg", "aggregate", (SKETCH,), (CAP,), "binary"),
    Function("sketch", "scalar", (ARRAY,), (P, COMPACT), "binary"),
    Function("union", "scalar", (SKETCH,), (), "binary", repeats=True),
    Function("sketch_estimate", "scalar", (SKETCH,), (ESTIMATOR,), "bigint"),
    Function("downsize", "scalar", (SKETCH, P), (), "binary"),
    Function("to_dense", "scalar", (SKETCH,), (), "binary"),
    Function("precision", "scalar", (SKETCH,), (), "int"),
    Function("is_valid", "scalar", (SKETCH,), (), "boolean"),
    Function("sketch_bounds", "scalar", (SKETCH,), (CONFIDENCE,), BOUNDS),
    Function("overlap", "scalar", (A, B), (), OVERLAP),
    Function("intersection_bounds", "scalar", (A, B), (CONFIDENCE,), BOUNDS),
    Function("set_size", "scalar", (EXPRESSION, SKETCHES), (CONFIDENCE,), BOUNDS),
    Function("at_least", "scalar", (SKETCHES, N), (CONFIDENCE,), BOUNDS),
    Function("frequencies", "scalar", (SKETCHES,), (CONFIDENCE,), Array(BOUNDS)),
    Function("to_hll", "scalar", (SKETCH,), (), "binary"),
    Function("hll_union_agg", "aggregate", (HLL,), (), "binary"),
    Function("hll_estimate", "scalar", (HLL,), (ESTIMATOR,), "bigint"),
    Function("version", "scalar", (), (), "string", in_python=False),
)
FUNCTIONS = {function.name: function for function in _TABLE}
