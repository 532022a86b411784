"""The questions in DuckDB. Rows and expressions are all SQL."""

import glob
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import duckdb

from .definition import DAY, DEFINITION, ROWS, Definition, holds_something_else, two_definitions
from .engine import Dialect
from .periods import Days
from .place import LIKELY_DAYS, LOG_FOLDERS, Place, format_of_logs, month_patterns

# Spark's own files in a folder start with a dot or an underscore.
_DATA_FILES = "[!._]*.parquet"


def _text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _texts(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(_text, texts))}]"


class DuckDBEngine:
    dialect = Dialect(
        day_number="({} - DATE '1970-01-01')",
        each_number="unnest(generate_series({}, {}))",
        gathered="list({})",
        element="{}[{}]",
    )

    def __init__(self, connection: Any, place: Place) -> None:
        self._connection, self.place = connection, place

    def definition(self) -> Definition | None:
        self._check_functions()
        if self.place.is_table:
            rows = self._table()
        else:
            self._check_is_plain_parquet()
            files = self._some_files()
            if not files:
                self._check_is_empty()
                return None
            rows = self._parquet(files[:1])
        relation = self._connection.sql(rows)
        if DEFINITION not in relation.columns:
            raise holds_something_else(self.place, f"the columns {relation.columns!s:.200}")
        found = relation.select(DEFINITION).limit(1).fetchall()
        return Definition.read(found[0][0], self.place) if found else None

    def stored(self, definition: Definition, days: Days) -> str:
        if self.place.is_table:
            return self._table()
        files = self._files(f"{month}/{DAY}=*/{_DATA_FILES}" for month in month_patterns(days))
        first, last = (f"{DAY}={day}" if day else None for day in days)
        folders = {file: file.replace("\\", "/").split("/")[-2] for file in files}
        files = [file for file, day in folders.items() if (first or day) <= day <= (last or day)]
        # With no file, DuckDB would not know the columns.
        return self._parquet(files or self._some_files()[:1])

    def column(self, name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    def checked_rows(self, definition: Definition) -> str:
        error = f"error({_text(two_definitions(self.place))})"
        is_ours = f"{DEFINITION} = {_text(definition.text)}"
        return f"CASE WHEN {is_ours} THEN {self.column(ROWS)} ELSE {error} END"

    def condition(self, given: object, argument: str) -> str:
        if not isinstance(given, str):
            raise TypeError(
                f"{argument} must be SQL, got {given!r:.80}; write it like \"country = 'FR'\""
            )
        # It may end in a comment.
        return f"({given}\n)"

    def only_if(self, condition: str, column: str) -> str:
        return f"CASE WHEN {condition} THEN {column} END"

    def call(self, function: str, sketches: str, *options: float) -> str:
        return f"ull_{function}({', '.join([sketches, *map(self._number, options)])})"

    def set_size(self, expression: str, columns: Sequence[str], confidence: float) -> str:
        sketches = ", ".join(f"{column} := {column}" for column in columns)
        arguments = _text(expression), f"struct_pack({sketches})", self._number(confidence)
        return f"ull_set_size({', '.join(arguments)})"

    def moving_union(self, column: str, keys: Sequence[str], order: str, width: int) -> str:
        window = (
            f"OVER (PARTITION BY {', '.join(keys)} ORDER BY {order} RANGE {width - 1} PRECEDING)"
        )
        if duckdb.__version__.startswith("1."):
            # There ull_union_agg is a macro, which takes no window.
            return f"ull_union(list({column}) {window})"
        return f"ull_union_agg({column}) {window}"

    def select(self, rows: str, columns: Mapping[str, str]) -> str:
        named = ", ".join(f"{sql} AS {self.column(name)}" for name, sql in columns.items())
        return f"SELECT {named} FROM ({rows})"

    def where(self, rows: str, condition: str) -> str:
        return f"SELECT * FROM ({rows}) WHERE {condition}"

    def group(
        self, rows: str, keys: Sequence[str], unions: Sequence[str], others: Mapping[str, str]
    ) -> str:
        columns = {key: key for key in keys} | {name: f"ull_union_agg({name})" for name in unions}
        return f"{self.select(rows, columns | dict(others))} GROUP BY {', '.join(keys) or '()'}"

    def fetch(self, rows: str) -> Sequence[Sequence[Any]]:
        return list(self._connection.sql(rows).fetchall())

    def result(self, rows: str) -> Any:
        return self._connection.sql(rows)

    def _number(self, number: float) -> str:
        return f"CAST('{number!r}' AS DOUBLE)"

    def _table(self) -> str:
        return f"FROM query_table({_text(self.place.name)})"

    def _parquet(self, files: Iterable[str]) -> str:
        """DuckDB's own reading of folders' names would take columns from above the rollup too."""
        day = f"CAST(regexp_extract(ull_file, '.*{DAY}=([0-9-]+)', 1) AS DATE)"
        options = "hive_partitioning = false, filename = 'ull_file'"
        patterns = _texts(map(glob.escape, files))
        return f"SELECT *, {day} AS {DAY} FROM read_parquet({patterns}, {options})"

    def _files(self, patterns: Iterable[str]) -> list[str]:
        below = _texts(f"{glob.escape(self.place.name)}{'/' * bool(at)}{at}" for at in patterns)
        return [file for [file] in self._connection.sql(f"FROM glob({below})").fetchall()]

    def _some_files(self) -> list[str]:
        found = (self._files([f"{days}/{_DATA_FILES}"]) for days in LIKELY_DAYS)
        return next(filter(None, found), [])

    def _check_functions(self) -> None:
        try:
            self._connection.sql("SELECT ull_frequencies([ull_union_agg(NULL::BLOB)])")
        except duckdb.CatalogException:
            raise ValueError(
                "this DuckDB connection lacks ull-spark's functions; open it with "
                "ull_spark.duckdb.connect(), or pass it to ull_spark.duckdb.register"
            ) from None

    def _check_is_plain_parquet(self) -> None:
        found = format_of_logs(self._files(f"{folder}/*" for folder in LOG_FOLDERS))
        format = found or self.place.format or "parquet"
        if format != "parquet":
            raise ValueError(
                f"{self.place} is a table of {format.title()}, and reading its folder as Parquet "
                f"would count deleted files; make a view of it, as with DuckDB's {format}_scan, "
                "and give that as table="
            )

    def _check_is_empty(self) -> None:
        for file in self._files(["", "[!._]*", "[!._]*/**"])[:1]:
            raise holds_something_else(self.place, f"the file {file!r}")
