"""A Maven project with the dependency and the plain Java program of docs/jvm.md."""

import os
from pathlib import Path

from helpers.jvm_page import java_class, output_of, snippets

POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>example</groupId><artifactId>service</artifactId><version>1</version>
  <properties>
    <maven.compiler.source>8</maven.compiler.source>
    <maven.compiler.target>8</maven.compiler.target>
  </properties>
  <repositories>{}</repositories>
  <dependencies>{}</dependencies>
</project>"""
REMOTE = """<repository>
  <id>bundle</id><url>{}</url><releases><checksumPolicy>fail</checksumPolicy></releases>
</repository>"""


def check_the_pages_program(folder: Path, local: Path, remote: Path | None = None) -> None:
    """The jar is in the local repository, or comes there from the remote one."""
    [dependency], [program, printed] = snippets("Getting the jar"), snippets("Without Spark")
    repositories = REMOTE.format(remote.as_uri()) if remote else ""
    (folder / "pom.xml").write_text(POM.format(repositories, dependency))
    source = folder / "src" / "main" / "java" / "Service.java"
    source.parent.mkdir(parents=True)
    source.write_text(java_class("Service", "String[] arguments", program))
    output_of("mvn", "--quiet", f"-Dmaven.repo.local={local}", "compiler:compile", cwd=folder)
    [jar] = local.rglob("ull-spark-*[0-9].jar")
    class_path = os.pathsep.join(["target/classes", str(jar)])
    assert output_of("java", "-cp", class_path, "Service", cwd=folder) == printed
