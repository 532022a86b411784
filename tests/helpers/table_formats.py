"""The settings of a Spark with Delta Lake's and Iceberg's own jars."""

import os

import pytest

import delta_merge

JARS = os.environ.get("SPARK_TABLE_JARS")
needs_jars = pytest.mark.skipif(not JARS, reason="run by `make test-table-formats`")

_ICEBERG_SQL = "org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions"


def settings(warehouse):
    """Iceberg's tables go by names in the catalog `iceberg`."""
    return delta_merge.DELTA | {
        "spark.jars": ",".join(JARS.split()),
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.extensions": f"{delta_merge.DELTA['spark.sql.extensions']},{_ICEBERG_SQL}",
        "spark.sql.catalog.iceberg": "org.apache.iceberg.spark.SparkCatalog",
        "spark.sql.catalog.iceberg.type": "hadoop",
        "spark.sql.catalog.iceberg.warehouse": warehouse.as_uri(),
        # Delta's default of 50 is for large tables.
        "spark.databricks.delta.snapshotPartitions": 1,
    }
