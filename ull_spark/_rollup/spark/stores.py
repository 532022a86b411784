"""Finds what is stored in a place, and in which format."""

from collections.abc import Iterable
from datetime import date
from typing import Any, Protocol

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StructType

from ..._spark.sail import is_sail
from ..definition import holds_something_else
from ..periods import Days
from ..place import FORMATS, LIKELY_DAYS, LOG_FOLDERS, Place, format_of_logs
from . import sail
from .parquet import ParquetFolder, ParquetTable, check_is_empty, files_in
from .tables import LoggedTable, check_same_columns, create_table


class Store(Protocol):
    format: str

    def any_definition(self) -> list[Any]:
        """A row with the text of a definition, or none if the place has no rows."""

    def read(self, schema: StructType, days: Days) -> DataFrame:
        """The rows of these days, and perhaps of others, but no receipts."""

    def read_with_receipts(self, schema: StructType) -> DataFrame: ...

    def append(self, rows: DataFrame) -> None: ...

    def overwrite(self, rows: DataFrame, days: Days) -> None:
        """The rows lie within the days, and each of those that is stored has one."""

    def publish(self, days: Iterable[date]) -> None:
        """Lets plain SQL see these days, which have been written."""


def find_store(spark: SparkSession, place: Place) -> Store | None:
    """None if a table must first be created there."""
    if is_sail(spark):
        return _find_on_sail(spark, place)
    return _find_table(spark, place) if place.is_table else _find_in_folder(spark, place)


def store_for_first_rows(spark: SparkSession, place: Place, schema: StructType) -> Store:
    """Creates a table, unless a write that was killed has done so."""
    store = find_store(spark, place)
    if store is None:
        if place.format is None and is_sail(spark):
            raise sail.unsupported(place, "parquet")
        create_table(spark, place, place.format or "parquet", schema)
        store = find_store(spark, place)
    elif place.is_table:
        check_same_columns(place, spark.table(place.name).schema, schema)
    elif store.format != "parquet":
        check_same_columns(place, store.read_with_receipts(schema).schema, schema)
    assert store is not None
    return store


def _check_format(place: Place, found: str) -> None:
    if place.format not in (None, found):
        raise ValueError(
            f"{place} holds a table of {found.title()}, but format={place.format!r} was given; "
            "leave format out"
        )


def _find_in_folder(spark: SparkSession, place: Place) -> Store | None:
    # A search that finds nothing ends in an exception, which is slower than finding a day too.
    found = format_of_logs(files_in(spark, place.name, [*LOG_FOLDERS, LIKELY_DAYS[0]]))
    if found:
        _check_format(place, found)
        return LoggedTable(spark, place, found)
    folder = ParquetFolder(spark, place, place.name)
    if place.format in (None, "parquet"):
        return folder
    files = files_in(spark, place.name)
    if files and folder.any_definition():
        _check_format(place, "parquet")
    check_is_empty(place, files)
    return None


def _find_table(spark: SparkSession, place: Place) -> Store | None:
    if not spark.catalog.tableExists(place.name):
        return None
    lines = spark.sql("DESCRIBE TABLE EXTENDED IDENTIFIER(:name)", {"name": place.name}).collect()
    found, details = _described(place, lines)
    if found == "parquet":
        return ParquetTable(spark, place, details["Location"])
    return LoggedTable(spark, place, found)


def _described(place: Place, lines: list[Any]) -> tuple[str, dict[str, str]]:
    """A table's format and details. They follow the columns, which may have any names."""
    headings = [at for at, line in enumerate(lines) if line[0] == "# Detailed Table Information"]
    details = {line[0]: line[1] for line in lines[headings[-1] :]} if headings else {}
    found = details.get("Provider", "").lower()
    if found not in FORMATS:
        raise holds_something_else(place, f"a table of {found}" if found else "a view")
    _check_format(place, found)
    return found, details


def _find_on_sail(spark: SparkSession, place: Place) -> Store | None:
    """Delta in either kind of place, and Parquet by its path."""
    sail.check_place(place)
    if not place.is_table:
        found = format_of_logs(sail.listed(spark, place, LOG_FOLDERS))
    elif spark.catalog.tableExists(place.name):
        found, _ = _described(place, sail.describe(spark, place).collect())
    else:
        found = None
    if found == "delta":
        _check_format(place, found)
        return LoggedTable(spark, place, found)
    if found or (place.is_table and place.format == "parquet"):
        raise sail.unsupported(place, found or "parquet")
    if place.is_table:
        return None
    folder = sail.SailFolder(spark, place)
    if place.format == "delta" and not folder.any_definition():
        return None
    _check_format(place, "parquet")
    return folder
