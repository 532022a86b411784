"""Rows on which the code around a sketch goes wrong, and their exact answers from Python's sets.

They have a NULL key, real dates across a new year, missing days, a month that one key lacks,
several rows a day, and rows with no user or no date. So few users are counted with no error.
"""

import random
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import pyarrow as pa


class Visit(NamedTuple):
    key: str | None
    day: date | None
    user: str | None


def _generate():
    rng = random.Random(0)
    steps = [0, 1, 2, 5, 8, 9, 17, 30, 31, 45, 50, 51, 75, 80, 81, 85, 200, 201, 204, 210, 375]
    days = [date(2012, 12, 27) + timedelta(step) for step in steps]
    visits = [
        # Later days draw on more users, so some are new and some come back.
        Visit(key, day, f"user {rng.randrange(8 + number)}")
        for number, day in enumerate(days)
        for key in (None, "EWR", "JFK", "LGA")
        if (key, day.month) != ("JFK", 2) and rng.random() < 0.8
        for _ in range(rng.randint(2, 4))
    ]
    return [*visits, Visit(None, days[1], None), Visit("JFK", None, "undated")]


VISITS = _generate()
DATED = [visit for visit in VISITS if visit.day]


def columns(*names):
    """The key, day and user, under these names."""
    return dict(zip(names, map(pa.array, zip(*VISITS, strict=True)), strict=True))


def month_of(day):
    return day and day.replace(day=1)


def users_by(group_of, visits=VISITS):
    """Each group's set of users."""
    groups = defaultdict(set)
    for visit in visits:
        groups[group_of(visit)] |= {visit.user} - {None}
    return dict(groups)


def counts_by(group_of, visits=VISITS):
    return {group: len(users) for group, users in users_by(group_of, visits).items()}


def actives(day, width, visits=VISITS):
    """The users of the days up to this one. In a window, rows with no date have only each other."""
    days = {day and day - timedelta(back) for back in range(width)}
    return len({visit.user for visit in visits if visit.day in days} - {None})


def first_days():
    days = defaultdict(list)
    for visit in VISITS:
        days[visit.user].append(visit.day)
    return {user: min(filter(None, seen), default=None) for user, seen in days.items()}


def frequencies(visits):
    """How many users came on exactly 1, 2 and so on of the days."""
    days = users_by(lambda visit: visit.day, visits).values()
    times = [sum(user in day for day in days) for user in set().union(*days)]
    return [times.count(n + 1) for n in range(len(days))]
