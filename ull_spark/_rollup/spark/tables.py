"""A rollup in Delta or Iceberg, where each write is one commit."""

import hashlib
import posixpath
import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from ..._spark.columns import quoted
from ..definition import DAY, DEFINITION, MONTH, RECEIPTS, holds_something_else
from ..periods import Days
from ..place import Place
from .columns import no_rows

# Delta takes these in a column's name only if the files name their columns otherwise.
_NEEDS_MAPPING = re.compile(r"[ ,;{}()\n\t=]")


def _table_name(spark: SparkSession, place: Place, format: str) -> str | None:
    """None for a path that is used as it is.

    Iceberg's own way to a path needs a Hive metastore. So the folder above becomes a catalog.
    """
    if place.is_table or format != "iceberg":
        return place.name if place.is_table else None
    above, name = posixpath.split(place.name)
    catalog = f"ull_{hashlib.sha256(above.encode()).hexdigest()[:16]}"
    settings = {
        ".type": "hadoop",
        ".warehouse": above or ".",
        ".cache-enabled": "false",
        "": "org.apache.iceberg.spark.SparkCatalog",
    }
    for ending, value in settings.items():
        spark.conf.set(f"spark.sql.catalog.{catalog}{ending}", value)
    return f"{catalog}.{quoted(name)}"


def create_table(spark: SparkSession, place: Place, format: str, schema: StructType) -> None:
    """With no rows. The files of a first write that is killed then lie in a table of ours."""
    rows, name, options = no_rows(spark, schema), _table_name(spark, place, format), {}
    if format == "delta" and any(map(_NEEDS_MAPPING.search, schema.names)):
        options["delta.columnMapping.mode"] = "name"
    if name and format != "parquet":
        writer = rows.writeTo(name).using(format).partitionedBy(F.col(MONTH), F.col(DAY))
        for option, value in options.items():
            writer = writer.tableProperty(option, value)
        writer.create()
    else:
        files = rows.write.format(format).partitionBy(MONTH, DAY).options(**options)
        (files.saveAsTable if name else files.save)(place.name)


class LoggedTable:
    def __init__(self, spark: SparkSession, place: Place, format: str) -> None:
        self._spark, self._place, self.format = spark, place, format
        self._name = _table_name(spark, place, format)
        if self._name and not place.is_table and not spark.catalog.tableExists(self._name):
            raise ValueError(
                f"{place} is an Iceberg table whose state only its catalog knows; give its name "
                "there, as table="
            )

    def any_definition(self) -> list[Any]:
        rows = self._all()
        if DEFINITION not in rows.columns:
            raise holds_something_else(self._place, f"the columns {rows.columns!s:.200}")
        return rows.select(DEFINITION).take(1)

    def read(self, schema: StructType, days: Days) -> DataFrame:
        return self._all().where(F.col(MONTH) != RECEIPTS)

    def read_with_receipts(self, schema: StructType) -> DataFrame:
        return self._all()

    def append(self, rows: DataFrame) -> None:
        if self._name:
            rows.writeTo(self._name).append()
        else:
            rows.write.format(self.format).mode("append").save(self._place.name)

    def overwrite(self, rows: DataFrame, days: Days) -> None:
        """By a condition, which loses no other day however someone has partitioned the table."""
        replaced = f"{days.sql()} AND {MONTH} != '{RECEIPTS}'"
        if self._name:
            rows.writeTo(self._name).overwrite(F.expr(replaced))
        else:
            # Delta refuses a condition if the session asks for dynamic overwrites.
            options = {"replaceWhere": replaced, "partitionOverwriteMode": "static"}
            rows.write.save(self._place.name, self.format, "overwrite", **options)

    def publish(self, days: Iterable[date]) -> None:
        """The commit has done that."""

    def _all(self) -> DataFrame:
        if not self._name:
            return self._spark.read.format(self.format).load(self._place.name)
        if self.format == "iceberg":
            # A catalog keeps its tables for a while, and would miss a write from another session.
            self._spark.catalog.refreshTable(self._name)
        return self._spark.table(self._name)


def check_same_columns(place: Place, found: StructType, wanted: StructType) -> None:
    """A table that has no rows yet."""
    columns = [{f.name: f.dataType.simpleString() for f in schema} for schema in (found, wanted)]
    if columns[0] != columns[1]:
        raise holds_something_else(place, f"an empty table of the columns {columns[0]!s:.300}")
