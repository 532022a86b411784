"""Runs every recipe on a NULL key, missing days and several rows a day, against exact counts.

The Delta recipe needs a session of its own, so it is in test_table_formats.py.
"""

import re
from collections import Counter
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import audiences
import cohorts
import lower_precision
import monthly_rollup
import quarterly
import read_without_spark
import retention
import rollup_by_hand
import streaming
from helpers import awkward_visits as exact
from helpers.awkward_visits import DATED, VISITS, counts_by, month_of, users_by
from helpers.reference import sketch_of
from ull_spark import ull_sketch_agg

COLUMNS = exact.columns("origin", "date", "tailnum")


@pytest.fixture
def flights(frame):
    return frame(**COLUMNS)


def assert_rows(frame, expected):
    """In any order, and each as often."""
    assert Counter(map(tuple, frame.collect())) == Counter(expected)


@pytest.mark.slow
@pytest.mark.usefixtures("spark")
def test_the_demo_and_reading_its_sketches_without_spark(tmp_path, capsys):
    source, daily = str(tmp_path / "rows.parquet"), str(tmp_path / "daily")
    pq.write_table(pa.table(COLUMNS), source)
    monthly_rollup.main(["--input", source, "--output", daily])
    printed = re.findall(r"^(\w+) +(\d{4}-\d\d) +(\d+) +(\d+) ", capsys.readouterr().out, re.M)
    months = counts_by(lambda v: (str(v.key), f"{v.day:%Y-%m}"), DATED)
    assert sorted(printed) == sorted((*month, str(n), str(n)) for month, n in months.items())

    totals = counts_by(lambda v: v.key, DATED)
    assert read_without_spark.with_pyarrow(daily) == totals
    found = read_without_spark.with_polars(daily).select("key", "estimate").rows()
    assert {key: round(estimate) for key, estimate in found} == totals


def test_a_rollup_by_hand(flights):
    late = flights.where("day(date) < 15")
    daily = rollup_by_hand.daily_sketches(flights).union(rollup_by_hand.daily_sketches(late))
    months = counts_by(lambda v: (v.key, month_of(v.day)), DATED)
    assert_rows(rollup_by_hand.monthly_counts(daily), [(*key, n) for key, n in months.items()])
    expected = []
    for key in {visit.key for visit in VISITS}:
        own = [visit for visit in DATED if visit.key == key]
        first, last = min(visit.day for visit in own), max(visit.day for visit in own)
        for day in (first + timedelta(step) for step in range((last - first).days + 1)):
            expected.append((key, day, exact.actives(day, 7, own)))
    assert_rows(rollup_by_hand.weekly_actives(daily), expected)


def test_retention(flights):
    months, expected = users_by(lambda v: (v.key, month_of(v.day)), DATED), []
    for (key, month), now in months.items():
        if before := months.get((key, month_of(month - timedelta(1)))):
            expected.append((key, month, len(before & now), len(before - now), len(now - before)))
    found = retention.retention(flights).select("origin", "month", "returned", "left", "new")
    assert_rows(found, expected)


def test_cohorts(flights):
    cells, first = audiences.first_day_sketches(flights), exact.first_days()
    known = [visit for visit in VISITS if visit.user]

    def age(visit):
        return visit.day and (visit.day - first[visit.user]).days

    by_age = counts_by(lambda v: (first[v.user], age(v)), known)
    assert_rows(cohorts.retention(cells), [(*cell, users) for cell, users in by_age.items()])
    soon = [visit for visit in known if age(visit) in range(1, 8)]
    assert_rows(cohorts.back_within(cells, 7), counts_by(lambda v: first[v.user], soon).items())


def test_monthly_cohorts(flights):
    cells, first = audiences.first_day_sketches(flights), exact.first_days()
    known = [visit for visit in DATED if visit.user]
    months = counts_by(lambda v: (month_of(first[v.user]), month_of(v.day)), known)
    found = audiences.cohorts(cells).select("cohort", "month", "aircraft.estimate")
    assert_rows(found.where("month IS NOT NULL"), [(*cell, n) for cell, n in months.items()])

    totals = counts_by(lambda v: month_of(v.day), known)
    new = {month: months.get((month, month), 0) for month in totals}
    found = audiences.new_and_returning(cells).select("month", "new.estimate", "returning.estimate")
    expected = [(month, new[month], total - new[month]) for month, total in totals.items()]
    assert_rows(found.where("month IS NOT NULL"), expected)


def test_audiences(flights):
    ewr, jfk, lga = map(users_by(lambda v: v.key).get, ("EWR", "JFK", "LGA"))
    found = audiences.by_airports(flights).select("all_three.estimate", "all_but_jfk.estimate")
    assert_rows(found, [(len(ewr & jfk & lga), len((ewr & lga) - jfk))])

    by_airport = flights.groupBy("origin", "date").agg(ull_sketch_agg("tailnum").alias("sketch"))
    july = [visit for visit in DATED if month_of(visit.day) == date(2013, 7, 1)]
    found = audiences.by_days_seen(by_airport).select("days", "aircraft.estimate")
    assert_rows(found, enumerate(exact.frequencies(july), 1))


def test_lower_precision(flights):
    parts = users_by(lambda v: "old" if v.day and v.day < date(2013, 7, 1) else "new")
    parts["year"] = parts["old"] | parts["new"]
    found = lower_precision.halves_and_year(flights).collect()
    assert {row.period: row.sketch for row in found} == {
        period: sketch_of(users, 14 if period == "new" else 10) for period, users in parts.items()
    }


def test_sql(flights):
    def quarter(visit):
        day = visit.day
        return visit.key, day and day.year, day and (day.month + 2) // 3

    rows, users = Counter(map(quarter, VISITS)), counts_by(quarter)
    weekends = counts_by(quarter, [visit for visit in DATED if visit.day.weekday() >= 5])
    expected = [(*group, rows[group], users[group], weekends.get(group, 0)) for group in rows]
    assert_rows(quarterly.quarters(flights), expected)


@pytest.mark.slow
def test_streaming(flights, tmp_path):
    found = streaming.stream_daily_counts(flights.where("year(date) = 2013"), tmp_path)
    # The last day is 22 March, and the watermark keeps it open.
    closed = [visit for visit in DATED if date(2013, 1, 1) <= visit.day < date(2013, 3, 22)]
    days = counts_by(lambda v: (v.key, v.day), closed)
    assert_rows(found.select("origin", "date", "aircraft"), [(*d, n) for d, n in days.items()])
