"""What a Maven repository holds beside the jar: a POM, the sources and the Javadoc."""

import argparse
import hashlib
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import tomllib
from build_jar import ROOT, SOURCES, VERSION, is_current, jars_of_pyspark, jdk_tool, write_archive

NAMESPACE = "http://maven.apache.org/POM/4.0.0"
# The Javadoc has the package `ullspark`, and these classes that its methods return.
RESULTS = ("Bounds", "Overlap")


def _add(parent: ElementTree.Element, tag: str, **texts: str) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, f"{{{NAMESPACE}}}{tag}")
    for name, text in texts.items():
        _add(element, name).text = text
    return element


def published_pom(project: dict[str, Any]) -> bytes:
    """jvm_core/pom.xml without its build, and with the address and authors of pyproject.toml."""
    pom = ElementTree.parse(SOURCES.parent / "pom.xml").getroot()
    if (version := pom.findtext("{*}version")) != VERSION:
        raise SystemExit(f"jvm_core/pom.xml has version {version}: change it to {VERSION}.")
    for part in ("properties", "dependencies", "build"):
        pom.remove(pom.find(f"{{*}}{part}"))
    if repository := project.get("urls", {}).get("Repository"):
        _add(pom, "url").text = repository
        _add(pom, "scm", url=repository, connection=f"scm:git:{repository}")
    if authors := project.get("authors"):
        developers = _add(pom, "developers")
        for author in authors:
            _add(developers, "developer", **author)
    ElementTree.indent(pom)
    return ElementTree.tostring(pom, "UTF-8", xml_declaration=True, default_namespace=NAMESPACE)


def _coordinates(pom: bytes) -> list[str]:
    project = ElementTree.fromstring(pom)
    return [project.findtext(f"{{*}}{part}") for part in ("groupId", "artifactId", "version")]


def _files_in(folder: Path, pattern: str) -> dict[str, bytes]:
    files = filter(Path.is_file, folder.glob(pattern))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def write_sources(target: Path) -> None:
    write_archive(
        target, _files_in(SOURCES.parent, "ullspark/**/*.java") | _files_in(ROOT, "LICENSE")
    )


def write_javadoc(target: Path, jar: Path) -> None:
    sources = [*SOURCES.glob("*.java"), *(next(SOURCES.rglob(f"{name}.java")) for name in RESULTS)]
    class_path = os.pathsep.join(map(str, [jar, *jars_of_pyspark()]))
    options = ["-quiet", "-notimestamp", "-Xdoclint:all,-missing", "-public", "-encoding", "UTF-8"]
    with tempfile.TemporaryDirectory() as folder:
        command = [jdk_tool("javadoc"), *options, "-cp", class_path, "-d", folder, *sorted(sources)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)
        write_archive(target, _files_in(Path(folder), "**/*") | _files_in(ROOT, "LICENSE"))


def write_bundle(folder: Path, jar: Path, pom: bytes) -> None:
    """A ZIP file in the layout of a Maven repository, which is what Maven Central takes."""
    if not is_current(jar):
        raise SystemExit(f"{jar} was not built from these sources: name the jar of `make jar`.")
    group, artifact, version = _coordinates(pom)
    parts = {".pom": pom, ".jar": jar.read_bytes()}
    with tempfile.TemporaryDirectory() as scratch:
        write_sources(Path(scratch, "-sources.jar"))
        write_javadoc(Path(scratch, "-javadoc.jar"), jar)
        parts |= _files_in(Path(scratch), "*")
    parts |= {
        f"{ending}.{algorithm}": hashlib.new(algorithm, content).hexdigest().encode()
        for ending, content in parts.items()
        for algorithm in ("md5", "sha1", "sha256")
    }
    stem = "/".join([*group.split("."), artifact, version, f"{artifact}-{version}"])
    files = {stem + ending: content for ending, content in parts.items()}
    write_archive(folder / f"{artifact}-{version}-maven.zip", files)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="gets pom.xml and sources.jar, or the bundle")
    parser.add_argument("--bundle", type=Path, metavar="JAR", help="write the bundle of this jar")
    options = parser.parse_args()
    pom = published_pom(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"])
    if options.bundle:
        write_bundle(options.folder, options.bundle, pom)
    else:
        write_sources(options.folder / "sources.jar")
        (options.folder / "pom.xml").write_bytes(pom)
    print(":".join(_coordinates(pom)))


if __name__ == "__main__":
    main()
