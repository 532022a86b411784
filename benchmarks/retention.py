"""New users and retention on generated users: by each user's first day, and by set expressions."""

import argparse
import sys
import tempfile
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ull_spark import UltraLogLog, set_size

START = date(2024, 1, 1)
NEW_A_DAY = 0.0024  # of all users; those who are left over were there on the first day
AGES = {"new users in a day": 0, "back on day 1": 1, "back on day 30": 30}


class Visits(NamedTuple):
    by_day: list[np.ndarray]  # the users who came
    exact: np.ndarray  # how many came, by first day and day

    def write(self, path: Path) -> str:
        """As rows of user and date. A tenth of the visits are logged twice."""
        logged = [np.concatenate([users, users[::10]]) for users in self.by_day]
        days = np.datetime64(START) + np.repeat(np.arange(len(logged)), list(map(len, logged)))
        pq.write_table(pa.table({"user": np.concatenate(logged), "date": days}), path)
        return str(path)


def generate(users: int, days: int, seed: int = 0) -> Visits:
    """Of a day's new users, 4.2% come back the next day, and half as many on day 30."""
    rng = np.random.default_rng(seed)
    arrivals = rng.poisson(users * NEW_A_DAY, days)
    arrivals[0] = users - arrivals[1:].sum()
    cohorts = np.split(rng.permutation(users), np.cumsum(arrivals)[:-1])
    by_day, exact = [], np.zeros((days, days), int)
    for day in range(days):
        chances = np.append(0.042 * np.arange(day, 0, -1) ** -0.2, 1)
        exact[: day + 1, day] = rng.binomial(arrivals[: day + 1], chances)
        came = zip(cohorts, exact[: day + 1, day], strict=False)
        by_day.append(np.concatenate([rng.choice(among, n, replace=False) for among, n in came]))
    return Visits(by_day, exact)


def by_expression(visits: Visits, p: int) -> dict[tuple[int, int], float]:
    """The answers from one sketch a day, by first day and age."""
    daily = [UltraLogLog(p) for _ in visits.by_day]
    for sketch, users in zip(daily, visits.by_day, strict=True):
        sketch.update(users)
    found, before = {}, daily[0]
    for day, first in enumerate(daily[1:], 1):
        for age in AGES.values():
            if day + age < len(daily):
                sets = {"first": first, "before": before, "later": daily[day + age]}
                question = "(first - before) & later" if age else "first - before"
                found[day, age] = set_size(question, **sets).estimate
        before = before | first
    return found


def rmse(visits: Visits, found: dict[tuple[int, int], float], age: int) -> float:
    """Over every cohort but the first day's, which holds the users from before it."""
    exact = np.diagonal(visits.exact, age)[1:]
    estimates = np.array([found.get((day, age), 0) for day in range(1, len(exact) + 1)])
    return float(np.sqrt(np.mean((estimates / exact - 1) ** 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=2_400_000)
    options = parser.parse_args()
    sys.path.append(str(Path(__file__).parents[1] / "examples"))
    from cohorts import cohort_sketches, retention
    from flights import local_spark

    visits, answers = generate(options.users, 365), {}
    with tempfile.TemporaryDirectory() as folder:
        rows = local_spark().read.parquet(visits.write(Path(folder, "visits.parquet")))
        for p in (12, 16):
            retained = retention(cohort_sketches(rows, p)).where(f"age IN {tuple(AGES.values())}")
            answers[f"by first day, p={p}"] = {
                ((first_day - START).days, age): users
                for first_day, age, users in retained.collect()
            }
    answers |= {f"set expression, p={p}": by_expression(visits, p) for p in (12, 16)}
    print(f"{options.users:,} users, who came on {visits.exact.sum():,} days in all. RMSE:\n")
    print(f"| question | typical answer | {' | '.join(answers)} |")
    print("|---" * (2 + len(answers)) + "|")
    for question, age in AGES.items():
        errors = " | ".join(f"{rmse(visits, found, age):.2%}" for found in answers.values())
        print(f"| {question} | {np.median(np.diagonal(visits.exact, age)[1:]):,.0f} | {errors} |")


if __name__ == "__main__":
    main()
