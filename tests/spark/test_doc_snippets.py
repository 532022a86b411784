"""Runs the Python and SQL in the README, the docs and the docstrings."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest
from pyspark.sql.functions import col

import ull_spark
from helpers.doc_answers import ANSWERS
from ull_spark._functions import FUNCTIONS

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


def check_sql(spark, statement, answers):
    """Takes the statement's answer out of `answers`."""
    rows = list(map(tuple, spark.sql(statement).collect()))
    if described := re.fullmatch(r"\s*DESCRIBE FUNCTION ull_(\w+)\s*", statement):
        assert FUNCTIONS[described[1]].usage in str(rows)
        return
    texts = [text for text in answers if text in statement]
    assert len(texts) == 1, f"helpers/doc_answers.py needs one answer for: {statement}"
    assert sorted(rows) == sorted(answers.pop(texts[0])()), statement


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_snippets(spark, page, capsys):
    """A page's snippets run in order, and may use `spark`."""
    if page.name == "duckdb.md":
        pytest.importorskip("duckdb", minversion="2")
    names, answers = {"spark": spark}, dict(ANSWERS.get(page.name, {}))
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            capsys.readouterr()
            exec(code, names)
        elif language == "prints":
            assert capsys.readouterr().out.strip() == code.strip()
        elif language == "sql":
            for statement in filter(str.strip, code.split(";")):
                check_sql(spark, statement, answers)
        else:
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert run_examples(test)
            names = test.globs
    assert not answers, "these answers belong to no statement"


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
