"""The recipe of docs/deploying.md, word for word, on a cluster whose executors lack the package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pyspark

JOB = """
from pyspark.sql import SparkSession
from ull_spark import count_by

def home(_):
    import ull_spark
    return ull_spark.__file__

spark = SparkSession.builder.getOrCreate()
assert count_by(spark.range(10), [], "id").first()[0] == 10
assert "/environment/" in spark.sparkContext.parallelize([0], 1).map(home).first()
"""
scratch, root = Path(sys.argv[1]), Path(__file__).parents[2]
[recipe] = re.findall(
    r"```sh\n(python -m venv.*?)```", (root / "docs/deploying.md").read_text(), re.S
)
(scratch / "dist").symlink_to(sys.argv[2])
(scratch / "job.py").write_text(JOB)
(scratch / "spark-defaults.conf").write_text(
    "spark.master local-cluster[1,1,1024]\nspark.driver.host 127.0.0.1\nspark.ui.enabled false\n"
)
home = Path(pyspark.__file__).parent
environment = os.environ | {
    "PATH": os.pathsep.join(
        [str(home / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]
    ),
    "PYTHONPATH": "",
    "SPARK_HOME": str(home),
    "SPARK_CONF_DIR": str(scratch),
    "SPARK_LOCAL_IP": "127.0.0.1",
    "SPARK_LOCAL_HOSTNAME": "localhost",
    "SPARK_SCALA_VERSION": "2.13",
}
subprocess.run(["bash", "-ec", recipe], env=environment, check=True)
