"""Runs the recipes in examples/ on the flights, against exact answers from pandas."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest

import audiences
import flights_rollup
import lower_precision
import monthly_rollup
import quarterly
import read_without_spark
import retention
import streaming
from flights import read_flights
from helpers.reference import sketch_of


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("flights")


@pytest.fixture(scope="module")
def flights(spark, folder):
    return read_flights(spark, folder)


@pytest.fixture(scope="module")
def rows(flights, folder):
    rows = pd.read_parquet(folder / "flights.parquet").dropna()
    return rows.assign(month=pd.to_datetime(rows.date).dt.month)


def aircraft(rows, *keys):
    return rows.groupby(list(keys)).tailnum.agg(set)


def test_streaming(flights, rows, tmp_path):
    exact = aircraft(rows, "origin", "date")
    days = streaming.stream_daily_counts(flights, tmp_path).collect()
    # The watermark keeps the last days of March open.
    assert 3 * 86 <= len(days) <= 3 * 88
    for day in days:
        assert day.sketch == sketch_of(exact[day.origin, day.date])
        assert day.aircraft == pytest.approx(len(exact[day.origin, day.date]), rel=0.04)


def test_sql(flights, rows):
    rows = rows.assign(quarter=(rows.month + 2) // 3)
    weekends = rows[pd.to_datetime(rows.date).dt.weekday >= 5]
    exact = [aircraft(part, "origin", "quarter").map(len).tolist() for part in (rows, weekends)]
    found = quarterly.quarters(flights).collect()
    assert [row.aircraft for row in found] == pytest.approx(exact[0], rel=0.015)
    assert [row.at_weekends for row in found] == pytest.approx(exact[1], rel=0.015)
    assert sum(row.flights for row in found) == 336_776


def test_retention(flights, rows):
    exact, found = aircraft(rows, "origin", "month"), retention.retention(flights).collect()
    assert len(found) == 33
    held = 0
    for row in found:
        before, now = exact[row.origin, row.month.month - 1], exact[row.origin, row.month.month]
        parts = len(before & now), len(before - now), len(now - before)
        assert (row.returned, row.left, row.new) == pytest.approx(parts, abs=0.03 * len(now))
        assert row.retention == pytest.approx(parts[0] / len(before), abs=0.025)
        assert row.at_least < row.returned < row.at_most < row.at_least + 0.06 * len(now)
        held += row.at_least <= parts[0] <= row.at_most
    # The months share most of their aircraft, so their errors, and misses, go together.
    assert held >= 26


@pytest.mark.slow
@pytest.mark.usefixtures("spark")
def test_the_rollup(rows, capsys):
    flights_rollup.main()
    printed = capsys.readouterr().out.replace(",", "")
    months = re.findall(r"^2013-\d\d-01" + r" +(\d+) / (\d+)" * 3, printed, re.M)
    exact = aircraft(rows, "month").map(len).tolist()
    assert [int(month[4]) for month in months] == exact
    assert [int(month[0]) for month in months] == pytest.approx(exact, rel=0.03)
    assert all(month[:2] == month[2:4] and month[1] == month[5] for month in months)
    weeks = re.findall(r"^[A-Z]{3} 2013-07-0\d +(\d+) +(\d+) +(\d+)", printed, re.M)
    on_spark, in_duckdb, exact = ([*map(int, column)] for column in zip(*weeks, strict=True))
    assert len(weeks) == 21 and on_spark == in_duckdb == pytest.approx(exact, rel=0.03)


def test_lower_precision(flights, rows):
    found = {row.period: row for row in lower_precision.halves_and_year(flights).collect()}
    parts = {
        "old": (rows[rows.month < 7], 10),
        "new": (rows[rows.month >= 7], 14),
        "year": (rows, 10),
    }
    for period, (part, p) in parts.items():
        assert (found[period].p, found[period].sketch) == (p, sketch_of(set(part.tailnum), p))
        assert found[period].aircraft == pytest.approx(part.tailnum.nunique(), rel=0.06)


def test_reading_without_spark(rows, tmp_path):
    daily = str(tmp_path / "daily")
    monthly_rollup.main(["--output", daily])
    exact = aircraft(rows, "origin").map(len)
    assert read_without_spark.with_pyarrow(daily) == pytest.approx(exact.to_dict(), rel=0.03)
    assert read_without_spark.with_polars(daily)["estimate"].to_list() == pytest.approx(
        exact.tolist(), rel=0.03
    )
    no_java = os.environ | {"PATH": "", "JAVA_HOME": ""}
    command = [sys.executable, read_without_spark.__file__, daily]
    assert "LGA" in subprocess.check_output(command, env=no_java, text=True)


@pytest.mark.slow
def test_audiences(flights, rows, tmp_path):
    daily = audiences.daily_sketches(flights).cache()
    cells = audiences.first_day_sketches(flights).cache()
    flew = aircraft(rows, "month")
    before = {month: set().union(*flew[flew.index < month]) for month in flew.index}
    pairs = []
    for first_day, new, returning in audiences.new_and_returning(cells).collect():
        month = first_day.month
        pairs += [(new, flew[month] - before[month]), (returning, flew[month] & before[month])]
    for cohort, month, found in audiences.cohorts(cells).collect():
        exact = (flew[cohort.month] - before[cohort.month]) & flew[month.month]
        assert found.estimate == len(exact) or len(exact) > 512
        pairs.append((found, exact))
    ewr, jfk, lga = aircraft(rows, "origin")
    pairs += zip(
        audiences.by_airports(flights).first(), [ewr & jfk & lga, (ewr & lga) - jfk], strict=True
    )
    days_seen = rows[rows.month == 7].groupby("tailnum").date.nunique()
    for days, found in audiences.by_days_seen(daily).collect():
        pairs.append((found, days_seen[days_seen == days]))
    assert len(pairs) == 24 + 78 + 2 + 31
    assert max(abs(found.estimate - len(exact)) for found, exact in pairs) < 70
    assert sum(found.lower <= len(exact) <= found.upper for found, exact in pairs) > 0.85 * len(
        pairs
    )
    audiences.plot(flights, cells, daily, str(tmp_path / "audiences.png"))
    assert (tmp_path / "audiences.png").stat().st_size > 10_000
    daily.unpersist()
    cells.unpersist()
