"""Runs the Python and SQL in the README, the docs and the docstrings."""

import ast
import doctest
from collections import Counter
from datetime import date
from importlib import import_module

import pytest
from pyspark.sql import functions as F
from pyspark.sql.functions import col

import ull_spark
from helpers import awkward_visits as exact
from helpers.doc_snippets import BLOCK, PAGES, ROOT, run_blocks, run_examples

MODULES = [
    "sketch", "hll", "martingale", "precision", "theory", "_spark.functions", "_spark.aggregator",
    "_spark.hll_functions", "_spark.set_functions", "sets", "_spark.sql", "_spark.diagnosis",
    "duckdb", "rollup",
]  # fmt: skip


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_snippets(spark, page):
    if page.name in ("duckdb.md", "rollup.md"):
        pytest.importorskip("duckdb", minversion="2")
    unused = run_blocks(spark, page.name, BLOCK.findall(page.read_text()))
    assert not unused, "these answers belong to no statement"


def blocks_of(page, *languages):
    return [code for kind, code in BLOCK.findall((ROOT / page).read_text()) if kind in languages]


@pytest.fixture
def run_on(spark, monkeypatch):
    """Runs a snippet with some of its variables given. Returns all the rows that it shows."""
    shown = []
    monkeypatch.setattr(type(spark.range(0)), "show", lambda frame: shown.append(frame.collect()))
    names = {"spark": spark}

    def run(code, **given):
        shown.clear()
        names.update(given)
        source = doctest.script_from_examples(code) if code.startswith(">>>") else code
        for statement in ast.parse(source).body:
            if not any(ast.unparse(name) in given for name in getattr(statement, "targets", [])):
                exec(ast.unparse(statement), names)
        return [Counter(map(tuple, rows)) for rows in shown]

    return run


class TestOnAwkwardRows:
    """The snippets that users copy, with a NULL key, missing days and several rows a day."""

    @pytest.fixture
    def visits(self, frame):
        return frame(**exact.columns("key", "day", "user"))

    @pytest.fixture
    def stored(self, visits):
        return visits.groupBy("key", "day").agg(ull_spark.ull_sketch_agg("user").alias("users"))

    def test_the_readme(self, run_on, visits, tmp_path):
        counts, rollup = blocks_of("README.md", "python")
        days = exact.counts_by(lambda visit: visit.day)
        first_two = [(day, days[day]) for day in (None, min(filter(None, days)))]
        total = exact.counts_by(lambda _: "all")["all"]
        shown = run_on(counts, visits=visits, path=str(tmp_path / "days"))
        assert shown == [Counter(first_two), Counter([(total,)])]

        # The rows move into the snippet's June. Its last day has none, but its week has some.
        shift = date(2025, 6, 30) - date(2013, 1, 28)
        june = visits.withColumn("day", F.date_add("day", shift.days)).where("month(day) = 6")
        last = [v for v in exact.DATED if date(2012, 12, 30) <= v.day <= date(2013, 1, 28)]
        actives = (exact.actives(date(2013, 1, 28), n, last) for n in (1, 7, 28))
        asked = rollup.replace('start="2025-06-30"', 'start="2025-06-30", end="2025-06-30"')
        shown = run_on(asked, visits=june.where("year(day) = 2025"))
        assert shown == [Counter([(date(2025, 6, 30), *actives)])]

    def test_cohorts(self, run_on, visits):
        [code] = blocks_of("docs/recipes.md", "pycon")
        first, known = exact.first_days(), [visit for visit in exact.VISITS if visit.user]
        cells = exact.counts_by(lambda visit: (first[visit.user], visit.day), known)
        shown = run_on(code, visits=visits.withColumnRenamed("day", "date"))
        assert shown == [Counter((*cell, users) for cell, users in cells.items())]

    @pytest.mark.usefixtures("sql_names")
    def test_questions_about_days_in_sql(self, spark, stored):
        """The page's days are numbers. These are days of the month, of which none is the 3rd."""
        in_january = stored.where("trunc(day, 'month') = DATE'2013-01-01'")
        in_january.selectExpr("day(day) AS day", "users AS s").createOrReplaceTempView("daily")
        january = [v for v in exact.DATED if (v.day.year, v.day.month) == (2013, 1)]
        days = exact.users_by(lambda visit: visit.day.day, january)
        assert 3 not in days
        statements = filter(str.strip, blocks_of("docs/sets.md", "sql")[0].split(";"))
        [[(gone,)], [(returned, by_days)]] = (spark.sql(each).collect() for each in statements)
        assert gone.estimate == len(days[1])
        assert [bounds.estimate for bounds in by_days] == exact.frequencies(january)
        assert returned.estimate == sum(exact.frequencies(january)[1:])


@pytest.mark.parametrize("module", MODULES)
def test_docstrings(spark, module):
    names = {name: getattr(ull_spark, name) for name in ull_spark.__all__} | {
        "spark": spark,
        "col": col,
    }
    tests = doctest.DocTestFinder().find(import_module(f"ull_spark.{module}"), extraglobs=names)
    assert sum(map(run_examples, tests)) > 0
