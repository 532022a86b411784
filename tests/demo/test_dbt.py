"""examples/dbt through the real dbt, on DuckDB and on a Thrift server. `make test-dbt` runs it."""

import csv
import json
import os
import random
import shutil
import subprocess
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest

from helpers import awkward_visits as exact
from helpers.reference import sketch_of
from helpers.thrift_server import thrift_server
from ull_spark._functions import FUNCTIONS

ROOT = Path(__file__).parents[2]
DBT = os.environ.get("DBT_COMMAND")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not DBT, reason="make test-dbt installs dbt")]
PLUGIN = "      plugins:\n        - module: ull_spark.duckdb.dbt\n"
EVERY_MODEL = """
    select 'daily' as model, site, day, hex(sketch) as sketch, ull_sketch_estimate(sketch) as n
    from {{ ref('daily_sketches') }}
    union all select 'monthly', site, month, hex(sketch), visitors
    from {{ ref('monthly_visitors') }}
    union all select 'weekly', site, day, hex(sketch), visitors from {{ ref('weekly_actives') }}"""


class Project:
    """A copy of the example."""

    def __init__(self, folder):
        left_by_runs = shutil.ignore_patterns("target", "logs", "*.duckdb")
        self.folder = shutil.copytree(ROOT / "examples/dbt", folder / "dbt", ignore=left_by_runs)
        self.environment = os.environ | {"PYTHONPATH": str(ROOT), "DO_NOT_TRACK": "1"}

    def dbt(self, *arguments):
        done = subprocess.run(
            [DBT, *arguments, "--no-version-check"],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        printed = done.stdout + done.stderr
        assert done.returncode == 0, printed[-5000:]
        assert "RuntimeWarning" not in printed
        return done.stdout

    def rows(self, query):
        printed = self.dbt("show", "--quiet", "--output=json", "--limit=-1", "--inline", query)
        return [tuple(row.values()) for row in json.loads(printed)["show"]]

    def load(self, rows):
        with (self.folder / "seeds/visits.csv").open("w", newline="") as file:
            csv.writer(file).writerows([("site", "day", "visitor", "loaded_at"), *rows])

    def edit_profile(self, old, new):
        profile = self.folder / "profiles.yml"
        assert old in profile.read_text()
        profile.write_text(profile.read_text().replace(old, new))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(params=["duckdb", "spark"])
def on_either_engine(request, project, tmp_path_factory):
    project.environment["DBT_TARGET"] = request.param
    if request.param == "duckdb":
        yield project
        return
    with thrift_server(tmp_path_factory.mktemp("server")) as server:
        project.environment["THRIFT_PORT"] = str(server.port)
        yield project


def expected_rows(visits):
    """Both engines are held to these bytes, which come from the tests' own reference."""
    dated = [visit for visit in visits if visit.day]
    daily = exact.users_by(lambda visit: (visit.key, visit.day), dated)
    monthly = exact.users_by(lambda visit: (visit.key, exact.month_of(visit.day)), dated)
    weekly = {
        (site, day): set().union(*(daily.get((site, day - timedelta(n)), ()) for n in range(7)))
        for site, day in daily
    }
    return Counter(
        (model, site, str(day), sketch_of(users).hex().upper() if users else None, len(users))
        for model, groups in {"daily": daily, "monthly": monthly, "weekly": weekly}.items()
        for (site, day), users in groups.items()
    )


def test_the_models_take_late_rows(on_either_engine):
    project = on_either_engine
    visits = random.Random(0).sample(exact.VISITS, len(exact.VISITS))
    newest = max(visit.day for visit in exact.DATED)
    # The second run brings a new day, and late rows for most of the others.
    first = [visit for visit in visits[:-40] if visit.day != newest]
    late = [visit for visit in visits if visit not in first]
    # The rest of the first load: its time is the one that the model has already seen.
    unfinished = [exact.Visit(None, date(2013, 1, 3), "straggler")]

    project.load((*visit, "2014-02-01 00:00:00") for visit in first)
    project.dbt("build")
    assert Counter(project.rows(EVERY_MODEL)) == expected_rows(first)

    # The first rows are gone from the source, so a full rebuild would lose them.
    too_old = exact.Visit("EWR", newest, "before the last load")
    project.load(
        [
            *((*visit, "2014-02-02 00:00:00") for visit in late),
            *((*visit, "2014-02-01 00:00:00") for visit in unfinished),
            (*too_old, "2014-01-31 00:00:00"),
        ]
    )
    for command in ("build", "run"):  # The second is a replay, and changes nothing.
        project.dbt(command)
        assert Counter(project.rows(EVERY_MODEL)) == expected_rows(visits + unfinished)


def test_the_pages_commands(project):
    page = (ROOT / "docs/dbt.md").read_text()
    assert PLUGIN in page
    assert '\ndbt build\ndbt show --inline "select site, month, visitors from' in page
    project.dbt("build")
    query = page.split('dbt show --inline "')[1].split('"')[0]
    assert project.rows(query) == [
        ("blog", "2025-06-01", 1),
        ("shop", "2025-06-01", 3),
        ("shop", "2025-07-01", 1),
    ]


@pytest.mark.parametrize(
    "database",
    [
        pytest.param("path: ':memory:'", id="in memory"),
        pytest.param(
            "path: visitors.duckdb\n      keep_open: false\n      config_options: {threads: 2}",
            id="a file with options that dbt closes and reopens",
        ),
    ],
)
def test_every_thread_has_every_function(project, database):
    project.edit_profile("path: visitors.duckdb", database)
    names = ", ".join(f"'ull_{name}'" for name in FUNCTIONS)
    (project.folder / "tests").mkdir()
    for count in range(1, 13):
        # A test of dbt's fails if it gives a row.
        (project.folder / f"tests/count_to_{count}.sql").write_text(f"""
            select 1 from range({count})
            having ull_count(range, compact => true) != {count}
                or ull_sketch_estimate(ull_sketch_agg(range, compact => true)) != {count}
                or {len(FUNCTIONS)} != (
                    select count(distinct function_name) from duckdb_functions()
                    where function_name in ({names}))""")
    project.dbt("build")
    results = json.loads((project.folder / "target/run_results.json").read_text())["results"]
    passed = [result for result in results if result["status"] == "pass"]
    assert len(passed) == 12
    assert len({result["thread_id"] for result in passed}) > 1
