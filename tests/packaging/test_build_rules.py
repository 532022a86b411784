"""What the build decides before it compiles anything: the jar, the README and the POM."""

import importlib
import shutil
import sys
from xml.etree import ElementTree

import pytest
import tomllib

from helpers.machine import ROOT

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SOURCE = "jvm_core/ullspark/One.java"
RULES = "ull_spark/_rules/rules.tsv"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the build's modules from a small checkout in `tmp_path`, where there is no JDK."""
    scripts = [*ROOT.glob("jvm_core/*.py"), *ROOT.glob("packaging/*.py")]
    names = ["LICENSE", "ull_spark/_version.py", "jvm_core/pom.xml"]
    files = {file.relative_to(ROOT): file.read_text() for file in scripts}
    files |= {name: (ROOT / name).read_text() for name in names}
    for name, text in (files | {SOURCE: "class One {}", RULES: "a\tb"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    for folder in PYPROJECT["build-system"]["backend-path"]:
        monkeypatch.setattr(sys, "path", [str(tmp_path / folder), *sys.path])
    for name in ("JAVA_HOME", "ULL_SPARK_JAR", "ULL_SPARK_SANITIZE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    yield importlib.import_module
    for script in scripts:
        sys.modules.pop(script.stem, None)


@pytest.fixture
def jar(load, tmp_path):
    """A current one, where an sdist has it."""
    build_jar, path = load("build_jar"), tmp_path / "ull_spark" / "ull-spark.jar"
    build_jar.write_archive(path, {"One.class": b""}, build_jar.fingerprint())
    return path


def test_a_current_jar_is_packed_with_no_jdk(load, jar, tmp_path):
    assert not load("packed_jar").must_compile()
    load("packed_jar").put_jar(jar)
    load("packed_jar").put_jar(tmp_path / "lib" / "packed.jar")
    assert (tmp_path / "lib" / "packed.jar").read_bytes() == jar.read_bytes() != b""


@pytest.mark.parametrize(
    "changed",
    [SOURCE, RULES, "jvm_core/ullspark/New.java", "jvm_core/links.py", "ull_spark/_version.py"],
)
def test_a_changed_source_makes_the_jar_stale(load, jar, tmp_path, changed):
    with (tmp_path / changed).open("a") as file:
        file.write("\n")
    jar.touch()
    assert load("packed_jar").must_compile()


@pytest.mark.parametrize("left", [None, b"", b"no archive"])
def test_a_missing_or_damaged_jar_is_compiled(load, jar, left):
    jar.unlink() if left is None else jar.write_bytes(left)
    assert load("packed_jar").must_compile()


def test_a_stale_jar_and_no_jdk_fail_before_pyspark_is_asked_for(load, jar, tmp_path):
    (tmp_path / SOURCE).unlink()
    with pytest.raises(SystemExit, match=r"Missing a JDK.*no javac.*set JAVA_HOME"):
        load("build_backend").get_requires_for_build_wheel()


def test_a_javac_that_does_not_run_is_named(load, tmp_path):
    (tmp_path / "javac").write_text("#!/bin/sh\nexit 2\n")
    (tmp_path / "javac").chmod(0o755)
    with pytest.raises(SystemExit, match=r"17 or newer.*/javac is older"):
        load("build_jar").jdk_tool("javac")


def test_a_named_jar_is_packed_only_if_it_is_current(load, jar, tmp_path, monkeypatch):
    named = shutil.move(jar, tmp_path / "named.jar")
    monkeypatch.setenv("ULL_SPARK_JAR", str(named))
    put_jar = load("packed_jar").put_jar
    put_jar(jar)
    assert jar.read_bytes() == named.read_bytes()
    (tmp_path / SOURCE).write_text("class One { int more; }")
    with pytest.raises(SystemExit, match=r"named\.jar, which was not built from.*make jar"):
        put_jar(jar)
    named.unlink()
    with pytest.raises(SystemExit, match="is not a file"):
        put_jar(jar)


def test_every_way_compiles_against_the_same_spark(load):
    pyspark = PYPROJECT["dependency-groups"]["jar"]
    assert pyspark == load("build_backend").PYSPARK
    pom = ElementTree.parse(ROOT / "jvm_core/pom.xml")
    line = pom.findtext(".//{*}dependency/{*}version").rpartition(".")[0]
    assert pyspark[0].startswith(f"pyspark=={line}.*")


def test_the_published_pom(load, tmp_path):
    published_pom = load("maven_files").published_pom
    bare = ElementTree.fromstring(published_pom({}))
    assert [bare.find(f"{{*}}{part}") for part in ("dependencies", "url", "scm")] == [None] * 3
    owner = {"urls": {"Repository": "https://example.org/r"}, "authors": [{"name": "A & B"}]}
    full = ElementTree.fromstring(published_pom(owner))
    assert full.findtext("{*}scm/{*}connection") == "scm:git:https://example.org/r"
    assert full.findtext("{*}developers/{*}developer/{*}name") == "A & B"
    pom = tmp_path / "jvm_core/pom.xml"
    pom.write_text(pom.read_text().replace("<version>", "<version>9", 1))
    with pytest.raises(SystemExit, match=r"pom\.xml has version 9"):
        published_pom({})


@pytest.mark.parametrize(
    ("written", "with_address", "without"),
    [
        ("[`A`](docs/a.md#b)", "[`A`](https://x.test/blob/v1/docs/a.md#b)", "`A` (`docs/a.md`)"),
        ("[a\nb](./LICENSE)", "[a\nb](https://x.test/blob/v1/LICENSE)", "a\nb (`./LICENSE`)"),
        ("![A](docs/a.png)", "![A](https://x.test/raw/v1/docs/a.png)", ""),
        *((text,) * 3 for text in ("[a](#b)", "[a](https://b)", "`f[0](x)`", "```\nf[0](x)\n```")),
    ],
)
def test_the_readmes_links_on_an_index(load, written, with_address, without):
    for_index = load("index_readme").for_index
    assert for_index(written, "https://x.test.git", "1") == with_address
    assert for_index(written, None, "1").startswith(f"{without}\nThe pages")
