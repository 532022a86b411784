"""A rollup in plain Parquet, by path or by a table's name.

Only Spark's readers and writers touch the files, since a Connect client can reach no others.
"""

import re
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from typing import Any
from urllib.parse import unquote

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, DataFrameReader, DataFrameWriter, SparkSession
from pyspark.sql.types import StructType

from ..definition import DAY, DEFINITION, MONTH, RECEIPTS, holds_something_else
from ..periods import Days, day_sql
from ..place import LIKELY_DAYS, Place, is_uncommitted_log, month_patterns
from .columns import no_rows

# What can be read of a folder before its definition is known.
DEFINITION_SCHEMA = StructType().add(DEFINITION, "string").add(MONTH, "string").add(DAY, "date")
_PARTITIONS_A_STATEMENT = 500
_MOST_FILES_A_TASK, _MOST_BYTES_A_TASK = 256, 128 << 20


def _glob(folder: str, patterns: Sequence[str] = ()) -> str:
    """Spark reads every path as a pattern, the folder's name too."""
    path = re.sub(r"[][{}*?\\]", r"\\\g<0>", folder)
    if len(patterns) > 1:
        return f"{path}/{{{','.join(patterns)}}}"
    return "/".join([path, *patterns])


def _load(reader: DataFrameReader, paths: list[str]) -> DataFrame | None:
    """None if one of them matches nothing.

    Given one path alone, Spark takes it for a stream's sink, and logs a stack trace if it is a
    pattern or is missing. So callers give two where they can.
    """
    try:
        rows = reader.load(paths)
        _ = rows.schema  # Connect looks only now
    except AnalysisException as error:
        if "PATH_NOT_FOUND" in str(error):
            return None
        raise
    return rows


def _in_few_tasks(rows: DataFrame) -> DataFrame:
    """Spark gives a task only 32 small files, and each task then shuffles a sketch for each group.

    Only classic Spark tells the files' size, and a platform may forbid asking.
    """
    with suppress(Exception):
        plan: Any = vars(rows)["_jdf"]
        size = int(str(plan.queryExecution().analyzed().stats().sizeInBytes()))
        needed = max(len(plan.inputFiles()) // _MOST_FILES_A_TASK, size // _MOST_BYTES_A_TASK) + 1
        return rows.coalesce(max(needed, rows.sparkSession.sparkContext.defaultParallelism))
    return rows


def files_in(spark: SparkSession, folder: str, subfolders: Sequence[str] = ()) -> list[str]:
    """Without those whose names start with a dot or an underscore, as a killed write's do."""
    reader = spark.read.format("binaryFile").option("recursiveFileLookup", True)
    rows = _load(reader, [_glob(folder, subfolders)] * 2)
    return [] if rows is None else rows.inputFiles()


def check_is_empty(place: Place, files: Iterable[str]) -> None:
    for file in files:
        if not is_uncommitted_log(file):
            raise holds_something_else(place, f"the file {file!r}")


class ParquetFolder:
    format = "parquet"

    def __init__(self, spark: SparkSession, place: Place, folder: str) -> None:
        self._spark, self._place, self._folder = spark, place, folder
        # That of the row which told the definition.
        self._known_day: date | None = None

    def any_definition(self) -> list[Any]:
        for days in LIKELY_DAYS:
            rows = _load(self._reader(DEFINITION_SCHEMA), [_glob(self._folder, [days])] * 2)
            if rows is not None and (found := rows.select(DEFINITION, DAY).take(1)):
                self._known_day = found[0][DAY]
                return found
        check_is_empty(self._place, files_in(self._spark, self._folder))
        return []

    def read(self, schema: StructType, days: Days) -> DataFrame:
        return self._read(schema, month_patterns(days, without=self._known_day))

    def read_with_receipts(self, schema: StructType) -> DataFrame:
        months = month_patterns(Days(), without=self._known_day)
        return self._read(schema, [*months, f"{MONTH}={RECEIPTS}"])

    def append(self, rows: DataFrame) -> None:
        # Hadoop commits every task that it finds under the attempt's number, which is always 0.
        # That would add the files which a killed write left behind.
        attempt = "mapreduce.job.application.attempt.id", 1 + secrets.randbelow(2**31 - 1)
        self._writer(rows).option(*attempt).mode("append").save(self._folder)

    def overwrite(self, rows: DataFrame, days: Days) -> None:
        writer = self._writer(rows).option("partitionOverwriteMode", "dynamic")
        writer.mode("overwrite").save(self._folder)

    def publish(self, days: Iterable[date]) -> None:
        """Whoever reads a folder lists it."""

    def _read(self, schema: StructType, others: Sequence[str]) -> DataFrame:
        """The known day's month, whether it is wanted or not, and the others that are there."""
        paths = [_glob(self._folder, [f"{MONTH}={self._known_day:%Y-%m}"])]
        paths += [_glob(self._folder, others)] if others else []
        # The others may match nothing, and someone may have deleted the known month.
        for some in (paths, paths[:1], paths[1:]):
            if some and (rows := _load(self._reader(schema), some)) is not None:
                return _in_few_tasks(rows)
        return no_rows(self._spark, schema)

    def _reader(self, schema: StructType) -> DataFrameReader:
        return self._spark.read.format("parquet").schema(schema).option("basePath", self._folder)

    def _writer(self, rows: DataFrame) -> DataFrameWriter:
        # With one file for each day, a killed write leaves a day whole or missing.
        writer = rows.write.format("parquet").option("maxRecordsPerFile", 0)
        return writer.partitionBy(MONTH, DAY)


class ParquetTable(ParquetFolder):
    """The catalog only points to the folder. By name, one wrong setting would overwrite it all."""

    def __init__(self, spark: SparkSession, place: Place, location: str) -> None:
        # Some versions of Spark describe a location with %20 for a space, and others do not.
        reader, plain = spark.read.format("binaryFile"), unquote(location)
        is_encoded = plain != location and _load(reader, [_glob(location)] * 2) is None
        super().__init__(spark, place, plain if is_encoded else location)

    def publish(self, days: Iterable[date]) -> None:
        partitions = [
            f"PARTITION ({MONTH} = '{day:%Y-%m}', {DAY} = {day_sql(day)})" for day in days
        ]
        for at in range(0, len(partitions), _PARTITIONS_A_STATEMENT):
            some = " ".join(partitions[at : at + _PARTITIONS_A_STATEMENT])
            statement = f"ALTER TABLE IDENTIFIER(:name) ADD IF NOT EXISTS {some}"
            self._spark.sql(statement, {"name": self._place.name})
        self._spark.catalog.refreshTable(self._place.name)
