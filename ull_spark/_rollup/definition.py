"""What a rollup holds, and the text in which each of its rows says so (docs/format.md)."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any
from zoneinfo import ZoneInfo

from .._functions.parameters import COMPACT, P
from .._version import __version__
from .periods import Periods

VERSION = 1
# The stored columns beside the keys and measures.
DAY, ROWS = "day", "rows"
DEFINITION, DELIVERY, DIGEST, MONTH = "ull_definition", "ull_delivery", "ull_digest", "ull_month"
# In the place of a month, this marks the rows that remember a delivery whose day was replaced.
RECEIPTS = "receipts"

Names = str | Sequence[str]

_OFFSET = re.compile(r"[+-](0\d|1[0-4]):[0-5]\d")


def checked_names(argument: str, given: object) -> tuple[str, ...]:
    names: Sequence[Any] = given if isinstance(given, (list, tuple)) else [given]
    if not all(isinstance(name, str) and name for name in names):
        raise TypeError(
            f"{argument} takes the names of columns, got {given!r:.80}; add an expression to the "
            "events with withColumn, and give its name"
        )
    return tuple(names)


def check_all_differ(names: Iterable[str], what: str, remedy: str) -> None:
    """Both engines ignore the letter case of a column's name."""
    seen = set()
    for name in names:
        if name.lower() in seen:
            raise ValueError(f"{what} would have two columns named {name!r}; {remedy}")
        seen.add(name.lower())


def _measures(argument: str, given: object) -> dict[str, tuple[str, ...]]:
    """The columns that each measure is made of. One that is only named has its column's name."""
    if not isinstance(given, Mapping):
        given = {name: name for name in checked_names(argument, () if given is None else given)}
    checked_names(argument, list(given))
    measures = {name: checked_names(argument, of) for name, of in given.items()}
    for name, columns in measures.items():
        if not columns or (argument == "sums" and len(columns) > 1):
            wanted = "one column" if argument == "sums" else "at least one column"
            raise ValueError(f"{argument}[{name!r}] is {list(columns)}; name {wanted}")
    return measures


def _checked_zone(zone: object) -> str:
    try:
        if not isinstance(zone, str):
            raise TypeError
        # Some systems have no table of zones, and need none for these.
        if zone != "UTC" and not _OFFSET.fullmatch(zone):
            ZoneInfo(zone)
    except (KeyError, OSError, TypeError, ValueError):
        raise ValueError(
            f"unknown zone {zone!r:.60}; use a name such as 'America/New_York', or an offset such "
            "as '+05:30'"
        ) from None
    return zone


@dataclass(frozen=True)
class Definition:
    time: str
    by: tuple[str, ...]
    # From each measure's name to the columns of the events that it is made of.
    distinct: Mapping[str, tuple[str, ...]]
    sums: Mapping[str, str]
    grain: str
    week_start: str
    zone: str
    p: int
    compact: bool
    # The first write fixes these: each key's and sum's stored type, and the kinds of each
    # distinct count's columns. Values of one kind that are equal have one hash.
    types: Mapping[str, str] = field(default_factory=dict, compare=False)
    kinds: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    # As it was read. New rows repeat it to the letter.
    stored_text: str = field(default="", compare=False)

    @classmethod
    def declared(
        cls,
        *,
        time: object,
        by: object,
        distinct: object,
        sums: object,
        grain: object,
        week_start: object,
        zone: object,
        p: object,
        compact: object,
    ) -> "Definition":
        definition = cls(
            checked_names("time", [time])[0],
            checked_names("by", () if by is None else by),
            _measures("distinct", distinct),
            {name: column for name, [column] in _measures("sums", sums).items()},
            *Periods.checked("grain", grain, week_start),
            _checked_zone(zone),
            P.check(p),
            COMPACT.check(compact),
        )
        definition._check_names()
        return definition

    def _check_names(self) -> None:
        if not self.distinct:
            raise ValueError("distinct is empty; name what to count, as in {'users': 'user_id'}")
        names = [*self.by, *self.distinct, *self.sums]
        remedy = "give a measure another name, or rename a key's column with withColumnRenamed"
        for name in names:
            if name.lower() in (DAY, ROWS) or name.lower().startswith("ull_"):
                raise ValueError(
                    f"a rollup keeps 'day', 'rows' and names that start with 'ull_' for itself, "
                    f"got {name!r}; {remedy}"
                )
        check_all_differ(names, "the rollup", remedy)

    @property
    def periods(self) -> Periods:
        return Periods(self.grain, self.week_start)

    def keys(self, by: object) -> tuple[str, ...]:
        """Those that a question or a coarser rollup keeps."""
        names = checked_names("by", () if by is None else by)
        for name in names:
            if name not in self.by:
                raise ValueError(f"{name!r} is no key of this rollup; use some of {list(self.by)}")
        check_all_differ(names, "the result", "name each key once")
        return names

    def check_counts(self, measure: object) -> None:
        if not isinstance(measure, str) or measure not in self.distinct:
            raise ValueError(
                f"{measure!r:.80} is no distinct count of this rollup; use one of "
                f"{list(self.distinct)}"
            )

    def coarser(self, periods: Periods, by: tuple[str, ...]) -> "Definition":
        self.periods.check_makes(periods)
        types = {name: self.types[name] for name in (*by, *self.sums)}
        grain, week_start = periods
        return replace(self, grain=grain, week_start=week_start, by=by, types=types, stored_text="")

    def check_is(self, stored: "Definition", place: object) -> None:
        """Refuse unless the two agree, in any order of keys and measures, and in what is fixed."""
        ours, theirs = (replace(each, by=tuple(sorted(each.by))) for each in (self, stored))
        compared = [part.name for part in fields(self) if part.compare]
        differences = [
            f"{name}={getattr(stored, name)!r}, not {getattr(self, name)!r}"
            for name in compared + ["types", "kinds"] * bool(self.kinds)
            if getattr(ours, name) != getattr(theirs, name)
        ]
        if differences:
            raise ValueError(
                f"the rollup in {place} has {', and '.join(differences)}; get it with Rollup.open, "
                "or write this one to a new place"
            )

    @property
    def text(self) -> str:
        described = {
            "version": VERSION,
            "time": self.time,
            "grain": self.grain,
            "week_start": self.week_start,
            "zone": self.zone,
            "p": self.p,
            "compact": self.compact,
            "by": [{"name": name, "type": self.types[name]} for name in self.by],
            "distinct": [
                {"name": name, "of": columns, "kinds": self.kinds[name]}
                for name, columns in self.distinct.items()
            ],
            "sums": [
                {"name": name, "of": column, "type": self.types[name]}
                for name, column in self.sums.items()
            ],
        }
        return self.stored_text or json.dumps(described, separators=(",", ":"))

    @classmethod
    def read(cls, text: Any, place: object) -> "Definition":
        try:
            described = json.loads(text)
            if described["version"] == VERSION:
                return cls._of_version_1(described, text)
            version = int(described["version"])
        except (KeyError, TypeError, ValueError):
            raise holds_something_else(place, f"rows whose {DEFINITION} is {text!r:.60}") from None
        raise ValueError(
            f"the rollup in {place} has format version {version}, but ull-spark {__version__} "
            f"reads only version {VERSION}; upgrade ull-spark"
        )

    @classmethod
    def _of_version_1(cls, described: dict[str, Any], text: str) -> "Definition":
        keys, counts, sums = described["by"], described["distinct"], described["sums"]
        return cls(
            described["time"],
            tuple(key["name"] for key in keys),
            {count["name"]: tuple(count["of"]) for count in counts},
            {total["name"]: total["of"] for total in sums},
            *Periods.checked("grain", described["grain"], described["week_start"]),
            described["zone"],
            P.check(described["p"]),
            described["compact"],
            {column["name"]: column["type"] for column in (*keys, *sums)},
            {count["name"]: tuple(count["kinds"]) for count in counts},
            text,
        )


def holds_something_else(place: object, found: str) -> ValueError:
    return ValueError(
        f"{place} holds something that is no rollup: {found}; give the place where a Rollup "
        "wrote, or for a new one, a place that is empty"
    )


def two_definitions(place: object) -> str:
    return (
        f"{place} holds rows of another definition, which could count the same people twice; "
        f"find their days by the column {DEFINITION}, and replace those days"
    )
