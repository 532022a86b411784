"""Holds docs/settings.md to the code: the same names, with the same defaults."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "settings.md"
UNSET = "unset"
READERS = ["ull_spark", "cython_core", "jvm_core", "examples"]
SUFFIXES = {".py", ".pyx", ".h", ".java", ".yml"}
# The jar sets this in a private copy of the session's settings, so it is no user's concern.
NOT_READ = {"spark.sql.subexpressionElimination.skipForShortcutExpr"}
# Settings that the jar reads by a method of Spark's, which has the name and the default.
GETTERS = {"wholeStageEnabled": ("spark.sql.codegen.wholeStage", "true")}
# Defaults that are computed, in the page's words.
IN_WORDS = {"sys.executable": "the running Python"}


def rows(heading):
    section = PAGE.read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    found = re.findall(r"^\| `([^`]+)` \| `?([^|`]+)`? \|", section, re.M)
    assert len(found) == section.count("\n| `") == len(dict(found))
    return dict(found)


def text_of(files):
    return "\n".join(file.read_text() for file in files if file.suffix in SUFFIXES)


def code_in(*folders):
    return text_of(file for folder in folders for file in (ROOT / folder).rglob("*.*"))


def spark_settings(code):
    names = re.findall(r'"(spark\.(?:ull|sql)\.[\w.]*\w)"', code)
    found = {name: UNSET for name in names if name not in NOT_READ}
    constants = dict(re.findall(r'String (\w+) =\s+"(spark\.[\w.]+)"', code))
    for name, default in re.findall(r'\b(?:flag|getConfString)\(\s*"?([\w.]+)"?,\s+"(.*?)"', code):
        found[constants.get(name, name)] = default
    getters = set(re.findall(r"SQLConf\.get\(\)\s*\.(\w+)\(\)", code))
    return found | dict(GETTERS[getter] for getter in getters)


def environment_variables(code):
    read = r"(?:environ\.get\(|environ\.setdefault\(|environ\[|getenv\(|env_var\()\s*"
    calls = re.findall(read + r"""["'](\w+)["'](?:,\s*["']?([^"')]+))?""", code)
    assert len(calls) == len(re.findall(read, code)), "a variable's name is not spelled out"
    asked = {name: UNSET for name in re.findall(r'"(\w+)" (?:not )?in os\.environ', code)}
    return asked | {name: IN_WORDS.get(default, default or UNSET) for name, default in calls}


def test_sparks_settings():
    assert rows("Spark") == spark_settings(code_in("ull_spark", "cython_core", "jvm_core"))


def test_environment_variables():
    build = [file for file in ROOT.glob("packaging/*.py") if not file.name.startswith("test_")]
    code = code_in(*READERS) + text_of([ROOT / "setup.py", *build])
    assert rows("Environment variables") == environment_variables(code)


def test_the_makefile_sets_no_other_variable_of_ours():
    recipes = [ROOT / "Makefile", *ROOT.glob("packaging/*.*")]
    named = {name for file in recipes for name in re.findall(r"ULL_SPARK_\w+", file.read_text())}
    assert named <= rows("Environment variables").keys()


def test_the_names_of_duckdbs_settings():
    read = re.findall(r'\bsetting\("(\w+)"\)', code_in("ull_spark", "cython_core"))
    assert rows("DuckDB").keys() == set(read)


@pytest.mark.parametrize("name", rows("DuckDB"))
def test_duckdbs_defaults(name):
    duckdb = pytest.importorskip("duckdb", minversion="2")

    def value(**config):
        with duckdb.connect(config=config) as connection:
            return connection.execute("SELECT current_setting(?)::VARCHAR", [name]).fetchone()[0]

    listed = rows("DuckDB")[name]
    # DuckDB reports a share of the memory in bytes.
    assert value() == (value(**{name: listed}) if listed.endswith("%") else listed)


def test_a_new_setting_or_default_is_found():
    code = """
        String SIZE = "spark.ull.size"; getConfString(SIZE, "1m"); flag("spark.ull.on", "false");
        conf.get("spark.sql.other"); System.getenv("A"); os.environ.get("B", "2"); os.environ["C"]
    """
    settings = {"spark.ull.size": "1m", "spark.ull.on": "false", "spark.sql.other": UNSET}
    assert spark_settings(code) == settings
    assert environment_variables(code) == {"A": UNSET, "B": "2", "C": UNSET}
