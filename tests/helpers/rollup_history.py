"""Plays a random history of writes on a rollup and on its model, and compares their answers."""

import random
from datetime import date

from ull_spark import Rollup

from .rollup_model import AWKWARD, DAY, Model, Names, first_day, last_day, random_events, rows_of

# Each holds a change of clocks in its zone, or the turn of a year.
SEASONS = [
    ("America/New_York", date(2024, 10, 27)),
    ("Pacific/Auckland", date(2024, 12, 24)),
    ("Europe/Berlin", date(2025, 3, 24)),
    ("Asia/Kolkata", date(1969, 12, 22)),
]
SEASON_DAYS = 14


def _quoted(name, engine):
    mark = "`" if engine == "spark" else '"'
    return mark + name.replace(mark, 2 * mark) + mark


class History:
    """`place(name)` gives the arguments that say where a rollup lies, and `frame` makes events."""

    def __init__(self, seed, spark, frame, place, engine="auto"):
        self.rng, self.frame, self.place = random.Random(seed), frame, place
        self.names = AWKWARD if seed % 2 else Names()
        zone, self.first = SEASONS[seed % len(SEASONS)]
        self.week_start = ("monday", "sunday")[(seed + seed // 4) % 2]
        self.coarse_grain = ("week", "week", "month", "quarter", "year")[seed % 5]
        self.daily = Rollup(
            spark,
            **place("daily"),
            **self.names.declaration(),
            zone=zone,
            week_start=self.week_start,
            engine=engine,
        )
        self.models = {
            "daily": Model(zone, "day", self.week_start),
            "coarse": Model(zone, self.coarse_grain, self.week_start),
        }
        self.delivered = []

    def play(self, steps):
        """The first steps are each kind of write, in an order in which they meet."""
        self.replace(self.first, self.first + SEASON_DAYS * DAY)
        writes = [self.add, self.roll_up, self.replace, self.replay, self.roll_up]
        for write in (writes + self.rng.choices([*writes, self.add], k=steps))[:steps]:
            write()

    def days(self):
        return sorted(self.first + self.rng.randrange(SEASON_DAYS) * DAY for _ in range(2))

    def _events(self, start, end, count):
        events = random_events(self.rng, start, end, self.models["daily"].zone, count)
        return events, self.frame(**self.names.columns(events))

    def replace(self, *days):
        start, end = days or self.days()
        events, frame = self._events(start, end, 90 if days else self.rng.choice([0, 5, 30]))
        self.daily.replace(frame, start=start.isoformat(), end=end)
        self.models["daily"].replace(events, start, end)

    def add(self):
        events, frame = self._events(self.first - 2 * DAY, self.days()[1] + 2 * DAY, 25)
        self.delivered.append((events, frame, f"late's `{len(self.delivered)}`"))
        self.replay(self.delivered[-1])

    def replay(self, delivery=None):
        events, frame, name = delivery or self.rng.choice(self.delivered)
        self.daily.add(frame.repartition(self.rng.choice([1, 3])), delivery=name)
        self.models["daily"].add(events, name)

    def roll_up(self):
        coarse, days = self.models["coarse"], {}
        if coarse.events:
            start, end = self.days()
            period = self.coarse_grain, self.week_start
            whole = [("start", first_day(start, *period)), ("end", last_day(end, *period))]
            days = dict(self.rng.sample(whole, self.rng.choice([0, 1, 2, 2])))
        self.daily.roll_up(self.coarse_grain, **self.place("coarse"), by=self.names.country, **days)
        coarse.replace(self.models["daily"].between(**days), **days)

    def check(self, daily, coarse, engine):
        """Ask these, which were opened on the history's places, each kind of question."""
        rng, names, model = self.rng, self.names, self.models["daily"]
        country, level = (_quoted(name, engine) for name in (names.country, names.level))

        def asked():
            by = rng.choice([[], ["country"], ["level", "country"]])
            start, end = self.days()
            days = rng.choice([{}, {"start": start}, {"end": end}, {"start": start, "end": end}])
            ours = {"by": [getattr(names, key) for key in by], **days}
            if rng.random() < 0.5:
                return ours, {"by": by, **days}
            where = f"{level} = 1 OR {country} IS NULL -- a comment"
            holds = {"where": lambda event: event.level == 1 or event.country is None}
            return ours | {"where": where}, {"by": by, **days, **holds}

        everything = daily.counts([names.country, names.level], "day")
        assert rows_of(everything) == rows_of(model.counts(["country", "level"], "day"))
        expected = self.models["coarse"].counts(["country"], self.coarse_grain)
        assert rows_of(coarse.counts(names.country, self.coarse_grain)) == rows_of(expected)

        (ours, its), every = asked(), rng.choice([None, "week", "month", "quarter", "year"])
        assert rows_of(daily.counts(every=every, **ours)) == rows_of(
            model.counts(every=every, **its)
        )
        (ours, its), widths = asked(), rng.choice([[1, 3], [7, 2, 28]])
        assert rows_of(daily.actives(widths, **ours)) == rows_of(model.actives(widths, **its))
        (ours, its), every = asked(), rng.choice(["day", "week"])
        found = daily.frequencies(names.users, every, **ours)
        assert rows_of(found) == rows_of(model.frequencies(every, **its))
        (ours, its), early = asked(), self.first + 3 * DAY
        sets = {"engine": f"{country} = 'FR'", "return": f"day <= DATE '{early}'", "unused": "?"}
        found = daily.audience("engine - return", names.users, sets, **ours)
        expected = model.audience(
            lambda e: e.country == "FR", lambda e: model.day(e) <= early, **its
        )
        assert rows_of(found) == rows_of(expected)
