"""The spark-sql shell, with no Python: by the extension, and by ADD JAR in a running session."""

import os
import subprocess
from pathlib import Path

import pyspark

from helpers.spark_session import QUICK_START, SHORT_RUN
from ull_spark import jar_path

QUESTION = """
    SELECT ull_overlap(a, b).intersection AS shared,
        ull_set_size('a', struct(a), confidence => 0.9).upper AS most
    FROM (SELECT ull_sketch_agg(id, true) a, ull_sketch_agg(id + 1, true) b FROM range(3))"""
QUERY = "SELECT ull_count(id) AS n FROM range(6) GROUP BY id % 2"


def shell(statements, *options):
    home = Path(pyspark.__file__).parent
    local = ["--master", "local[2]", "--conf", "spark.ui.enabled=false"]
    local += ["--driver-java-options", f"{SHORT_RUN} {QUICK_START}"]
    done = subprocess.run(
        [home / "bin" / "spark-sql", *local, *options, "-e", f"{statements}; EXPLAIN {QUERY}"],
        env=os.environ | {"SPARK_HOME": str(home), "SPARK_LOCAL_IP": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert "3\n3\n" in done.stdout
    assert "2\t3\n" in done.stdout
    assert "UllPartialAggregate" in done.stdout


extension = "--jars", jar_path(), "--conf", "spark.sql.extensions=ullspark.UllExtensions"
views = f"CREATE VIEW stored AS {QUERY}; CREATE VIEW asked AS {QUESTION}"
shell(f"{views}; SELECT * FROM stored; SELECT * FROM asked", *extension)
shell(
    f"ADD JAR '{jar_path()}'; SET spark.sql.catalog.ull=ullspark.UllCatalog;"
    f" SELECT ull.register(); {QUERY}; {QUESTION}"
)
