"""Each kind of a rollup's write, killed in the middle of its commit and then run again."""

import json
from datetime import date
from pathlib import Path

from ull_spark import Rollup

from .rollup_model import rows_of
from .spark_session import run_scenario

# The renames that make a write visible, as patterns below the table's folder.
COMMITS = {
    "parquet": r"ull_month=.*",
    "delta": r"_delta_log/\d+\.json",
    "iceberg": r"metadata/v\d+\.metadata\.json",
}
# Each write, and before which of those renames it is killed. A first write begins by creating its
# table, and a replace by storing receipts. Parquet commits a day at a time.
KILLS = {
    "parquet": [("first", 3), ("replace", 1), ("replace", 3), ("add", 2), ("roll_up", 2)],
    "delta": [
        ("first", 1),
        ("first", 2),
        ("replace", 1),
        ("replace", 2),
        ("add", 1),
        ("roll_up", 1),
    ],
}
KILLS["iceberg"] = [*KILLS["delta"], ("first_roll_up", 1)]

# An event is its day and its user, who spends as much as their number.
FIRST = [(date(2025, month, day), user) for month in (1, 2) for day in (1, 2, 3) for user in (1, 2)]
LATE = [(date(2025, 1, 2), 3), (date(2025, 1, 3), 3), (date(2025, 2, 9), 4)]
CORRECTED = [(date(2025, 1, 1), 5), (date(2025, 1, 3), 6)]
REPLACED = [date(2025, 1, day) for day in (1, 2, 3)]


class Writes:
    """The write that is killed goes to the folder."""

    def __init__(self, spark, folder, format, kind):
        self.spark, self.folder, self.kind = spark, Path(folder), kind
        path = f"{folder}-daily" if "roll_up" in kind else folder
        measures = {"distinct": {"users": "user"}, "sums": {"spent": "user"}}
        self.daily = Rollup(spark, path, format=format, time="date", **measures)

    def prepare(self):
        if self.kind != "first":
            self.first()
        if self.kind == "roll_up":
            self.roll_up()
        if self.kind in ("replace", "roll_up"):
            self.add()

    def run(self):
        getattr(self, self.kind)()

    def first(self):
        self.daily.replace(self._frame(FIRST), start="2025-01-01", end="2025-02-28")

    def add(self):
        self.daily.add(self._frame(LATE), delivery="late")

    def replace(self):
        self.daily.replace(self._frame(CORRECTED), start=REPLACED[0], end=REPLACED[-1])

    def roll_up(self):
        self.daily.roll_up("month", self.folder)

    first_roll_up = roll_up

    def before_and_after(self):
        kept = [event for event in FIRST + LATE if event[0] not in REPLACED]
        events = {
            "first": ([], FIRST),
            "first_roll_up": ([], FIRST),
            "add": (FIRST, FIRST + LATE),
            "replace": (FIRST + LATE, kept + CORRECTED),
            "roll_up": (FIRST, FIRST + LATE),
        }[self.kind]
        return map(self._counts, events)

    def stored(self):
        try:
            rollup = Rollup.open(self.spark, self.folder)
        except ValueError as error:
            assert "first" in self.kind and "no rollup" in str(error), error
            return rows_of([])
        return rows_of(rollup.counts(every="month" if "roll_up" in self.kind else "day"))

    def _counts(self, events):
        users = {}
        for day, user in events:
            users.setdefault(day.replace(day=1) if "roll_up" in self.kind else day, []).append(user)
        return rows_of([(day, len(set(all)), sum(all), len(all)) for day, all in users.items()])

    def _frame(self, events):
        rows = ", ".join(f"(DATE'{day}', {user})" for day, user in events)
        return self.spark.sql(f"SELECT * FROM VALUES {rows} AS events(date, user)")


def folder_of(scratch, kind, rename):
    return Path(scratch, f"{kind}-{rename}")


def kill_and_write_again(spark, scratch, format, settings):
    """`settings` are those that the killed driver needs for the format."""
    run_scenario("killed_rollup", scratch, format, json.dumps(settings))
    for kind, rename in KILLS[format]:
        writes = Writes(spark, folder_of(scratch, kind, rename), format, kind)
        before, after = writes.before_and_after()
        between = writes.stored()
        if format != "parquet":
            assert between == before, (kind, rename)
        else:
            # Each day is as it was, as it will be, or if it is being replaced, missing.
            assert between != after and not between - (before | after), (kind, rename)
            assert not (before & after) - between, (kind, rename)
            assert (between != before) == (rename > 1), (kind, rename)
        writes.run()
        assert writes.stored() == after, (kind, rename)
        if kind in ("add", "replace"):
            writes.add()
            assert writes.stored() == after, (kind, rename)
