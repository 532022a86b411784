"""A rollup on Sail, a Spark Connect server whose readers and writers are not Spark's.

Sail ignores `basePath`, reads a pattern or a missing path as no rows, and takes a dynamic overwrite
for one of the whole folder. Whatever would lose rows there is refused.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from ..._spark.columns import quoted
from ..definition import DAY, DEFINITION, MONTH, RECEIPTS, Definition, holds_something_else
from ..periods import Days
from ..place import Place
from .parquet import DEFINITION_SCHEMA, check_is_empty, files_in

# Sail's Delta writer escapes other characters twice, or cuts the path off at them.
_UNSAFE_IN_PATH = re.compile(r"[^A-Za-z0-9/_.:=@+'-]")
_IN_A_DAY = re.compile(rf"/{MONTH}=[^/]+/{DAY}=[^/]+/[^/]+$")
_NAME_PART = r"\w+|`(?:[^`]|``)+`"
_TABLE_NAME = re.compile(rf"({_NAME_PART})(\.({_NAME_PART}))*")


def check_place(place: Place) -> None:
    if place.format == "iceberg":
        raise unsupported(place, "iceberg")
    if not place.is_table and (unsafe := _UNSAFE_IN_PATH.search(place.name)):
        raise ValueError(
            f"Sail would read or write elsewhere than in {place}, because of its {unsafe[0]!r}; "
            "give a path of ASCII letters, digits and / _ - . alone"
        )


def unsupported(place: Place, format: str) -> ValueError:
    return ValueError(
        f"Sail cannot keep a rollup of {format.title()} in {place}; use Spark, or start one in a "
        "new place with format='delta'"
    )


def check_can_replace(place: Place, format: str) -> None:
    if format == "parquet":
        raise ValueError(
            f"nothing was written, as Sail cannot replace days of Parquet in {place} without "
            "deleting all the others; use Spark, or start a rollup in a new place with "
            "format='delta'"
        )


def check_names(place: Place, definition: Definition) -> None:
    for name in (*definition.by, *definition.distinct, *definition.sums):
        if place.is_table and "." in name:
            raise ValueError(
                f"Sail cannot write the column {name!r} to {place}, because of its dot; rename "
                "it, or give the rollup a path"
            )


def describe(spark: SparkSession, place: Place) -> DataFrame:
    """Sail's DESCRIBE takes no IDENTIFIER(), so the name is quoted here."""
    if not _TABLE_NAME.fullmatch(place.name):
        raise ValueError(f"{place} has no valid name; put each part of it in backticks")
    parts = re.findall(_NAME_PART, place.name)
    name = ".".join(part if part.startswith("`") else quoted(part) for part in parts)
    return spark.sql(f"DESCRIBE TABLE EXTENDED {name}")


def listed(spark: SparkSession, place: Place, subfolders: Sequence[str] = ()) -> list[str]:
    try:
        return files_in(spark, place.name, subfolders)
    except AnalysisException as error:
        if "mixed partition values" in str(error):
            raise holds_something_else(place, "files outside any day's folder") from None
        raise


class SailFolder:
    """Plain Parquet, which Sail can ask and add to."""

    format = "parquet"

    def __init__(self, spark: SparkSession, place: Place) -> None:
        self._spark, self._place = spark, place

    def any_definition(self) -> list[Any]:
        files = listed(self._spark, self._place)
        check_is_empty(self._place, (file for file in files if not _IN_A_DAY.search(file)))
        if not files:
            return []
        return self.read_with_receipts(DEFINITION_SCHEMA).select(DEFINITION).take(1)

    def read(self, schema: StructType, days: Days) -> DataFrame:
        return self.read_with_receipts(schema).where(F.col(MONTH) != RECEIPTS)

    def read_with_receipts(self, schema: StructType) -> DataFrame:
        return self._spark.read.schema(schema).parquet(self._place.name)

    def append(self, rows: DataFrame) -> None:
        # When a query fails, Sail keeps the files that it has begun. A sort reads all rows first.
        rows.sort(DAY).write.partitionBy(MONTH, DAY).mode("append").parquet(self._place.name)

    def overwrite(self, rows: DataFrame, days: Days) -> None:
        check_can_replace(self._place, self.format)

    def publish(self, days: Iterable[date]) -> None:
        """Whoever reads a folder lists it."""
