"""examples/cohorts.py on generated users, of whom a day's new ones are 0.24%."""

import numpy as np
import pytest

import cohorts
from benchmarks.retention import START, by_expression, generate, rmse

DAYS = 36


@pytest.fixture(scope="module")
def visits():
    return generate(240_000, DAYS)


def test_grouping_by_first_day_gives_the_exact_counts(spark, visits, tmp_path):
    rows = spark.read.parquet(visits.write(tmp_path / "visits.parquet"))
    cells = cohorts.cohort_sketches(rows).cache()
    found = np.zeros_like(visits.exact)
    for first_day, age, users in cohorts.retention(cells).collect():
        found[(first_day - START).days, (first_day - START).days + age] = users
    compact = visits.exact <= 512
    assert compact[1, 2:].all() and not compact[1, 1]
    assert (found[compact] == visits.exact[compact]).all()
    assert found[~compact] == pytest.approx(visits.exact[~compact], rel=0.035)

    week = {(day - START).days: users for day, users in cohorts.back_within(cells, 7).collect()}
    cells.unpersist()
    seen = set(visits.by_day[0].tolist())
    for day in range(1, DAYS - 1):
        new = set(visits.by_day[day].tolist()) - seen
        seen |= new
        assert len(new) == visits.exact[day, day]
        assert week[day] == len(new & set(np.concatenate(visits.by_day[day + 1 : day + 8])))


def test_set_expressions_lose_such_cohorts_in_their_error(visits):
    found = by_expression(visits, 12)
    assert rmse(visits, found, 0) > 0.1
    assert rmse(visits, found, 1) > 0.5
