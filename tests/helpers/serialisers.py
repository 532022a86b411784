"""Runs jvm_users/Serialisers.java on the package's jar."""

import os
from pathlib import Path

from helpers.jvm_page import output_of, spark_home
from helpers.spark_session import SHORT_RUN
from ull_spark import jar_path

SOURCE = Path(__file__).parents[1] / "jvm_users" / "Serialisers.java"
# Spark's own scripts open these for Kryo.
OPENED = ["java.nio", "java.util", "java.lang.invoke", "sun.nio.ch"]


def run_serialisers(*steps, settings=()):
    """Each of `settings` is `name=value`. Gives the lines that reading prints."""
    class_path = os.pathsep.join([jar_path(), f"{spark_home()}/jars/*"])
    options = [
        *SHORT_RUN.split(),
        *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in OPENED),
        *(f"-D{setting}" for setting in settings),
    ]
    command = "java", *options, "-cp", class_path, SOURCE, *steps
    return output_of(*command, env=os.environ | {"SPARK_LOCAL_IP": "127.0.0.1"}).splitlines()
