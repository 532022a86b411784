"""Turns dates, as people store them, into days. What could be read in two ways is refused."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cached_property

import pandas as pd
import pyarrow as pa
from dateutil import parser

EPOCH = date(1970, 1, 1)
# The names that --date-format takes for numbers: the day that 0 means, and units in a day.
COUNTS = {
    "epoch-days": (EPOCH, 1),
    "epoch-s": (EPOCH, 86_400),
    "epoch-ms": (EPOCH, 86_400 * 10**3),
    "epoch-us": (EPOCH, 86_400 * 10**6),
    "epoch-ns": (EPOCH, 86_400 * 10**9),
    "excel": (date(1899, 12, 30), 1),
}
# From 1973 to 2286, a time's number of digits gives its unit away.
UNITS = {9: "s", 10: "s", 12: "ms", 13: "ms", 15: "us", 16: "us", 18: "ns", 19: "ns"}
MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"}

TIME = r"(?:(?:T|,? +)\d.*)?"
NUMBER = re.compile(r"(-?\d{1,19})(?:\.\d*)?")
DIGITS = re.compile(rf"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(\d\d|\d{{4}}|\d{{6}}|{TIME})")
YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){TIME}")
YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}})({TIME})")
# How pandas prints a Period of a month, and one of a week or a quarter.
MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])")
SPAN = re.compile(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d|\d{4}Q[1-4]")


class DateError(ValueError):
    """Says why a date cannot be read. `text` is that date."""

    def __init__(self, text: str, why: str) -> None:
        super().__init__(f"the date {text!r} {why}")
        self.text = text


def is_temporal(column: pa.Array) -> bool:
    return bool(pa.types.is_date(column.type) or pa.types.is_timestamp(column.type))


def period_texts(ordinals: pa.Array, frequency: str) -> pa.Array:
    """Parquet holds pandas' Periods as counts since 1970. This spells them as its CSV files do."""
    distinct = ordinals.dictionary_encode()
    texts = [str(pd.Period(ordinal=n, freq=frequency)) for n in distinct.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(distinct.indices)


class Days:
    """Reads one column. `columns` gives all its batches again, to tell 01/02 from 02/01."""

    def __init__(self, date_format: str | None, columns: Callable[[], Iterable[pa.Array]]) -> None:
        self._format, self._columns = date_format, columns

    def of(self, column: pa.Array) -> pa.Array:
        """A timestamp's day is that of its own zone, and an epoch time's that of UTC."""
        if is_temporal(column):
            return column.cast(pa.date32(), safe=False)
        distinct = column.dictionary_encode()
        texts = (str(value).strip() for value in distinct.dictionary.to_pylist())
        return pa.array([self._day(text) for text in texts], pa.date32()).take(distinct.indices)

    def _day(self, text: str) -> date | None:
        if text.lower() in MISSING:
            return None
        if SPAN.fullmatch(text) and not self._format:
            raise DateError(
                text, "is a period that may span months; store a day, such as its .dt.start_time"
            )
        try:
            return self._as_told(text, self._format) if self._format else self._by_shape(text)
        except DateError:
            raise
        except (ValueError, OverflowError):
            if self._format:
                raise DateError(text, f"does not fit --date-format {self._format!r}") from None
            raise DateError(
                text, "cannot be read; correct it, or give a --date-format such as '%d.%m.%y'"
            ) from None

    @staticmethod
    def _as_told(text: str, date_format: str) -> date:
        if date_format in COUNTS:
            zero, per_day = COUNTS[date_format]
            whole = int(text) if text.isdecimal() else float(text)
            return zero + timedelta(whole // per_day)
        # The pattern need not spell out a time of day that follows the date.
        with suppress(ValueError):
            return datetime.strptime(text, date_format).date()
        return datetime.strptime(re.sub(r"(T|,? +)\d\d?:.*", "", text), date_format).date()

    def _by_shape(self, text: str) -> date:
        if MONTH.fullmatch(text):
            raise DateError(text, "has no day; if it is a month, set --date-format to %Y-%m")
        number = NUMBER.fullmatch(text)
        if found := YEAR_FIRST.fullmatch(text) or DIGITS.fullmatch(number[1] if number else text):
            if number and len(number[1]) in UNITS:
                pattern = "%Y%m%d%H%M"[: len(number[1]) - 2]
                epoch = f"epoch-{UNITS[len(number[1])]}"
                raise DateError(text, f"is ambiguous; set --date-format to {pattern} or {epoch}")
            return date(*map(int, found.groups()[:3]))
        if number:
            if len(number[1]) not in UNITS or text.startswith("-"):
                choices = ", ".join(COUNTS) + (", or %Y for a year" if len(text) == 4 else "")
                raise DateError(text, f"has no clear unit; set --date-format to one of {choices}")
            return self._as_told(text, f"epoch-{UNITS[len(number[1])]}")
        if found := YEAR_LAST.fullmatch(text):
            first, second, year = (int(found[group]) for group in (1, 3, 4))
            if first != second and self._day_first is None:
                both = "'%d/%m/%Y' or '%m/%d/%Y'".replace("/", found[2])
                raise DateError(text, f"is ambiguous; set --date-format to {both}")
            return date(year, second, first) if self._day_first else date(year, first, second)
        return _with_month_name(text)

    @cached_property
    def _day_first(self) -> bool | None:
        """Decided by the first date with a day past 12. One in the other order is then an error."""
        for column in self._columns():
            for value in () if is_temporal(column) else column.unique().to_pylist():
                found = YEAR_LAST.fullmatch(str(value).strip())
                if found and max(int(found[1]), int(found[3])) > 12:
                    return int(found[1]) > 12
        return None


def _with_month_name(text: str) -> date:
    # dateutil fills what is missing from its default, so two defaults show whether it had to.
    first, second = (
        parser.parse(text, default=datetime(2000 + n, 1 + 2 * n, 1 + n), ignoretz=True).date()
        for n in (0, 1)
    )
    month = first.strftime("%b").lower()
    if first != second or month not in text.lower() or str(first.year) not in text:
        raise ValueError(text)
    return first
