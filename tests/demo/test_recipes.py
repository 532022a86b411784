"""Runs the recipes in examples/ on the flights, against exact answers from pandas."""

import os
import subprocess
import sys
from datetime import date, timedelta

import pandas as pd
import pytest

import audiences
import incremental_rollup
import lower_precision
import monthly_rollup
import quarterly
import read_without_spark
import retention
import rolling_windows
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


def test_rolling_windows(flights, rows, tmp_path):
    daily = aircraft(rows[rows.origin == "JFK"], "date")
    lost = {date(2013, 6, day) for day in range(10, 20)}
    daily = {day: seen for day, seen in daily.items() if day.weekday() != 2 and day not in lost}
    kept = rolling_windows.with_gaps(flights)
    counts = rolling_windows.rolling_counts(kept).cache()
    found = {row.date: row for row in counts.collect()}
    assert len(found) == 365
    assert found[date(2013, 6, 17)].last_7 == 0
    for day, row in found.items():
        for days in (7, 30):
            exact = set().union(*(daily.get(day - timedelta(back), ()) for back in range(days)))
            assert row[f"last_{days}"] == pytest.approx(len(exact), rel=0.035)
    rolling_windows.plot(kept, counts, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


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


def test_incremental_rollup(flights, rows, tmp_path):
    first, replayed, completed = (
        {(row.origin, row.month.month): row.aircraft for row in rollup.collect()}
        for _, rollup in incremental_rollup.versions(flights, tmp_path)
    )
    assert replayed == first
    assert completed == aircraft(rows[rows.month <= 2], "origin", "month").map(sketch_of).to_dict()
    assert all(first[key] != completed[key] for key in first)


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
