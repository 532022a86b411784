"""`make maven` gives a plain Java program all that it needs."""

import os
import zipfile

import pytest

from helpers.jvm_page import ROOT, java_class, output_of, snippets
from ull_spark import __version__

pytestmark = pytest.mark.slow
POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>example</groupId><artifactId>service</artifactId><version>1</version>
  <properties>
    <maven.compiler.source>8</maven.compiler.source>
    <maven.compiler.target>8</maven.compiler.target>
  </properties>
  <dependencies>{}</dependencies>
</project>"""


def test_the_pages_program_builds_and_runs(tmp_path):
    # In a repository of its own, no jar that was installed before can stand in.
    repository = f"-Dmaven.repo.local={tmp_path / 'repository'}"
    output_of("make", "--old-file=.venv/package", "maven", f"ARGS={repository}", cwd=ROOT)
    installed = tmp_path / "repository" / "ullspark" / "ull-spark" / __version__
    with zipfile.ZipFile(installed / f"ull-spark-{__version__}-sources.jar") as sources:
        assert {"ullspark/UltraLogLog.java", "LICENSE"} <= set(sources.namelist())

    [dependency], [program, printed] = snippets("Getting the jar"), snippets("Without Spark")
    (tmp_path / "pom.xml").write_text(POM.format(dependency))
    source = tmp_path / "src" / "main" / "java" / "Service.java"
    source.parent.mkdir(parents=True)
    source.write_text(java_class("Service", "String[] arguments", program))
    output_of("mvn", "--quiet", repository, "compiler:compile", cwd=tmp_path)
    class_path = os.pathsep.join(["target/classes", f"{installed}/ull-spark-{__version__}.jar"])
    assert output_of("java", "-cp", class_path, "Service", cwd=tmp_path) == printed
