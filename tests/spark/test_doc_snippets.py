"""Runs the Python and SQL in the README, the docs and the docstrings."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest
from pyspark.sql.functions import col

import ull_spark

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^(?:```|It (?=prints))(python|pycon|sql|prints)(?::\n\n```text)?\n(.*?)^```", re.M | re.S
)
MODULES = [
    "sketch", "hll", "martingale", "precision", "theory", "_spark.functions", "_spark.aggregator",
    "_spark.hll_functions", "_spark.set_functions", "sets", "_spark.sql", "_spark.diagnosis",
    "duckdb",
]  # fmt: skip


def run_examples(test):
    runner = doctest.DebugRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    try:
        return runner.run(test, clear_globs=False).attempted
    except doctest.DocTestFailure as failure:
        pytest.fail(f"{failure.example.source}gave {failure.got}but says {failure.example.want}")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_snippets(spark, page, capsys):
    """A page's snippets run in order, and may use `spark`."""
    names = {"spark": spark}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            capsys.readouterr()
            exec(code, names)
        elif language == "prints":
            assert capsys.readouterr().out.strip() == code.strip()
        elif language == "sql":
            for statement in filter(str.strip, code.split(";")):
                assert spark.sql(statement).collect()
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert run_examples(test)
            names = test.globs


@pytest.mark.parametrize("module", MODULES)
def test_docstrings(spark, module):
    names = {name: getattr(ull_spark, name) for name in ull_spark.__all__} | {
        "spark": spark,
        "col": col,
    }
    tests = doctest.DocTestFinder().find(import_module(f"ull_spark.{module}"), extraglobs=names)
    assert sum(map(run_examples, tests)) > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
