"""A job in Scala and Java, compiled against the installed Spark and run by spark-submit."""

import os
import re
from pathlib import Path

import pytest

import ull_spark
from helpers.jvm_page import environment_without_python, java_class, output_of, snippets, spark_home
from helpers.marks import long
from helpers.spark_session import SHORT_RUN

pytestmark = pytest.mark.slow
JOB = """
object Job {
  def main(arguments: Array[String]): Unit = {
    val hasExtension = arguments(0).toBoolean
    val spark = org.apache.spark.sql.SparkSession.builder().getOrCreate()
    // Both sessions are older than our first Column, and the second is not the active one.
    val other = spark.newSession()
    Seq(other, spark).foreach(_.range(1).schema)
    page(spark)
    InJava.main(spark)
    if (!hasExtension) ullspark.functions.register(other)
    EveryFunction.check(other)
    EveryFunction.checkSketchClass(spark)
    spark.stop()
    EveryFunction.checkColumnWithoutSession()
  }

  def page(spark: org.apache.spark.sql.SparkSession): Unit = {
    SNIPPET
  }
}
"""


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    scala, _, java = snippets("Column functions")
    (folder / "Job.scala").write_text(JOB.replace("SNIPPET", scala))
    session = "org.apache.spark.sql.SparkSession spark"
    (folder / "InJava.java").write_text(java_class("InJava", session, java))
    (folder / "classes").mkdir()
    class_path = os.pathsep.join([ull_spark.jar_path(), "classes", f"{spark_home()}/jars/*"])
    output_of("javac", "-proc:none", "-cp", class_path, "-d", "classes", "InJava.java", cwd=folder)
    scalac = "java", *SHORT_RUN.split(), "-cp", class_path, "scala.tools.nsc.Main", "-usejavacp"
    sources = "Job.scala", Path(__file__).with_name("EveryFunction.scala")
    output_of(*scalac, "-d", "classes", *sources, cwd=folder)
    output_of("jar", "--create", "--file", "job.jar", "-C", "classes", ".", cwd=folder)
    return folder / "job.jar"


@pytest.mark.parametrize("extension", [False, *long(True)], ids=["plain", "extension"])
def test_the_pages_job_and_every_function(job, tmp_path, extension):
    options = ["--class", "Job", "--jars", ull_spark.jar_path()]
    if extension:
        options += ["--conf", "spark.sql.extensions=ullspark.UllExtensions"]
    environment = environment_without_python(tmp_path)
    printed = output_of(
        "spark-submit", *options, job, str(extension), env=environment, cwd=tmp_path
    )
    assert snippets("Column functions")[1] in printed
    assert re.search(r"\|ull_count\(id.*\n.*\n\| +100\|", printed)
    assert re.search(r"checked \d+ functions", printed)
