"""What a rollup should answer, from its events and Python's sets. It shares no code with it."""

import random
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pyarrow as pa

DAY = timedelta(1)


class Event(NamedTuple):
    time: datetime
    country: str | None
    level: int | None
    user: int | None
    session: str | None
    amount: int | None


class Names(NamedTuple):
    """Of the events' columns, in the order of `Event`, and then of the measures."""

    time: str = "seen"
    country: str = "country"
    level: str = "level"
    user: str = "user_id"
    session: str = "session"
    amount: str = "amount"
    users: str = "users"
    sessions: str = "sessions"
    revenue: str = "revenue"

    def declaration(self):
        return {
            "time": self.time,
            "by": [self.country, self.level],
            "distinct": {self.users: self.user, self.sessions: [self.user, self.session]},
            "sums": {self.revenue: self.amount},
        }

    def columns(self, events):
        types = (
            pa.timestamp("us", "UTC"),
            pa.string(),
            pa.int32(),
            pa.int64(),
            pa.string(),
            pa.int32(),
        )
        return {
            name: pa.array([event[at] for event in events], kind)
            for at, (name, kind) in enumerate(zip(self, types, strict=False))
        }


AWKWARD = Names(
    "seen at", "co`un.try", 'le"vel', "user's id", "select", "a.b", "all `users`", "${x}", "it's $"
)


def random_events(rng: random.Random, first, last, zone, count):
    """Half of them lie within an hour of midnight, and a third of the days have none."""
    days = [first + n * DAY for n in range((last - first).days + 1)]
    days = rng.sample(days, max(1, 2 * len(days) // 3))
    events = []
    for _ in range(count):
        day, minute = rng.choice(days), rng.choice([0, 59, 1380, 1439, *rng.sample(range(1440), 4)])
        local = datetime(day.year, day.month, day.day, *divmod(minute, 60), tzinfo=ZoneInfo(zone))
        events.append(
            Event(
                local.astimezone(timezone.utc),
                rng.choice(["FR", "FR", "FR", "it's", "", None]),
                rng.choice([1, 1, 2, None]),
                rng.choice([None, *range(25)]),
                rng.choice(["a", "b", None]),
                rng.choice([None, -3, 5, 2_000_000_000]),
            )
        )
    return events


def first_day(day, grain, week_start="monday"):
    """By stepping back, which shares no arithmetic with the package."""
    is_first = {
        "day": lambda d: True,
        "week": lambda d: d.strftime("%w") == {"sunday": "0", "monday": "1"}[week_start],
        "month": lambda d: d.day == 1,
        "quarter": lambda d: d.day == 1 and d.month in (1, 4, 7, 10),
        "year": lambda d: (d.day, d.month) == (1, 1),
    }[grain]
    while not is_first(day):
        day -= DAY
    return day


def last_day(day, grain, week_start="monday"):
    while first_day(day + DAY, grain, week_start) <= day:
        day += DAY
    return day


def _counts(events):
    users = {event.user for event in events} - {None}
    sessions = {(e.user, e.session) for e in events if None not in (e.user, e.session)}
    return len(users), len(sessions)


class Model:
    def __init__(self, zone="UTC", grain="day", week_start="monday"):
        self.zone, self.grain, self.week_start = zone, grain, week_start
        self.events, self.deliveries = [], set()

    def day(self, event):
        local = event.time.astimezone(ZoneInfo(self.zone)).date()
        return first_day(local, self.grain, self.week_start)

    def between(self, start=None, end=None, where=lambda event: True):
        first, last = start or date.min, end or date.max
        return [e for e in self.events if first <= self.day(e) <= last and where(e)]

    def replace(self, events, start=None, end=None):
        first, last = start or date.min, end or date.max
        self.events = [e for e in self.events if not first <= self.day(e) <= last] + events

    def add(self, events, delivery):
        if events and delivery not in self.deliveries:
            self.deliveries.add(delivery)
            self.events = self.events + events

    def _groups(self, events, by, every=None):
        groups = defaultdict(list, {} if by or every else {(): []})
        for event in events:
            period = [first_day(self.day(event), every, self.week_start)] if every else []
            groups[(*(getattr(event, key) for key in by), *period)].append(event)
        return groups

    def _span(self, start, end):
        days = [self.day(event) for event in self.events]
        return start or min(days, default=date.max), end or max(days, default=date.min)

    def counts(self, by=(), every=None, **which):
        rows = []
        for group, events in self._groups(self.between(**which), by, every).items():
            amounts = [event.amount for event in events if event.amount is not None]
            rows.append((*group, *_counts(events), sum(amounts) if amounts else None, len(events)))
        return rows

    def actives(self, widths, by=(), start=None, end=None, **which):
        first, last = self._span(start, end)
        rows = []
        for keys, events in self._groups(self.between(**which), by).items():
            dated = [(self.day(event), event) for event in events]
            for day in (first + n * DAY for n in range((last - first).days + 1)):
                windows = [[e for d, e in dated if 0 <= (day - d).days < w] for w in widths]
                if any(windows):
                    users, sessions = zip(*map(_counts, windows), strict=True)
                    rows.append((*keys, day, *users, *sessions))
        return rows

    def frequencies(self, every, by=(), start=None, end=None, **which):
        first, last = self._span(start, end)
        days = (first + n * DAY for n in range((last - first).days + 1))
        periods = len({first_day(day, every, self.week_start) for day in days})
        rows = []
        for keys, events in self._groups(self.between(start, end, **which), by).items():
            seen = {(e.user, first_day(self.day(e), every, self.week_start)) for e in events}
            times = Counter(Counter(user for user, _ in seen if user is not None).values())
            rows += [(*keys, n, *[times[n]] * 3) for n in range(1, periods + 1)]
        return rows

    def audience(self, wanted, unwanted, by=(), **which):
        """Of the expression `wanted - unwanted`."""
        rows = []
        for keys, events in self._groups(self.between(**which), by).items():
            users = [{e.user for e in events if has(e)} - {None} for has in (wanted, unwanted)]
            rows.append((*keys, *[len(users[0] - users[1])] * 3))
        return rows


def rows_of(answer):
    """Of a DataFrame, a DuckDB relation or a list, in a form that ignores their order."""
    rows = answer if isinstance(answer, list) else None
    if rows is None:
        rows = answer.collect() if hasattr(type(answer), "collect") else answer.fetchall()
    return Counter(map(tuple, rows))
