"""Holds the two tables of functions, the code that they name, and docs/api.md to each other."""

import inspect
import re
from pathlib import Path

import ull_spark
from ull_spark import _spark
from ull_spark._functions import FUNCTIONS, Array, Struct

API = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
IN_PYTHON = sorted(f"ull_{name}" for name, function in FUNCTIONS.items() if function.in_python)


def type_name(result):
    if isinstance(result, Array):
        return f"array<{type_name(result.element)}>"
    if isinstance(result, Struct):
        return f"struct<{','.join(map(':'.join, result.fields.items()))}>"
    return result


def declaration(function):
    required = [parameter.name for parameter in function.required]
    optional = [f"{option.name} => {option.default!r}".lower() for option in function.optional]
    parameters = ", ".join(required + optional + ["..."] * function.repeats)
    return f"{function.kind} ull_{function.name}({parameters}): {type_name(function.result)}"


def test_python_java_and_the_docs_declare_the_same(spark, sql_names):
    loader = spark._jsparkSession.sharedState().jarClassLoader()
    table = loader.loadClass("ullspark.sql.SqlFunction").getEnumConstants()
    in_java = [function.declaration() for function in table if function.isPublic()]

    tight = API.replace(", ", ",").replace(": ", ":")
    structs = dict(re.findall(r"^- `(\w+)` is `(struct<.*>)`", tight, re.M))
    assert structs.keys() == {"bounds", "overlap"}
    rows = re.findall(r"^\| `(ull_.*)` \| (aggregate|scalar) \| `(.*)` \|$", API, re.M)
    in_docs = [
        f"{kind} {call}: " + re.sub(r"\w+", lambda word: structs.get(word[0], word[0]), result)
        for call, kind, result in rows
    ]
    assert [*map(declaration, FUNCTIONS.values())] == in_java == in_docs


def test_each_has_its_column_function_and_row_in_the_docs():
    written = [name for name in dir(_spark) if name.startswith("ull_")]
    exported = [name for name in ull_spark.__all__ if name.startswith("ull_")]
    section = API[API.index("## Column functions") : API.index("## Engines")]
    documented = re.findall(r"^\| `(ull_\w+)\(", section, re.M)
    assert [*map(sorted, (written, exported, documented))] == [IN_PYTHON] * 3


def test_the_column_functions_have_the_tables_defaults():
    for name in IN_PYTHON:
        written = inspect.signature(getattr(ull_spark, name)).parameters
        declared = {option.name: option.default for option in FUNCTIONS[name[4:]].optional}
        if name == "ull_union_agg":
            declared["p"] = None  # no limit
        assert {key: written[key].default for key in declared} == declared, name
        assert written["engine"].default == "auto", name
