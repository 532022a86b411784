"""A release's files, as users and indexes get them. `make release` builds them, and runs this."""

import email
import hashlib
import io
import platform
import re
import runpy
import subprocess
import sys
import tarfile
import zipfile

import pytest
import trove_classifiers
from readme_renderer import markdown

from helpers.machine import C_COMPILER, FOR_SPARK, ROOT, Machine, find_python
from helpers.maven_user import check_the_pages_program

VERSION = runpy.run_path(ROOT / "ull_spark/_version.py")["__version__"]
STAGED = ROOT / "build" / "release"
[SDIST] = STAGED.glob("*.tar.gz")
[BUNDLE] = STAGED.glob("*-maven.zip")
WHEELS = sorted(STAGED.glob("*.whl"))
JAR = "ull_spark/ull-spark.jar"
each_wheel = pytest.mark.parametrize("wheel", WHEELS, ids=lambda wheel: wheel.name)


def files_of(archive):
    if archive == SDIST:
        with tarfile.open(archive) as tar:
            files = filter(tarfile.TarInfo.isfile, tar)
            return {file.name.split("/", 1)[1]: tar.extractfile(file).read() for file in files}
    with zipfile.ZipFile(archive) as files:
        return {name: files.read(name) for name in files.namelist() if not name.endswith("/")}


def ending_in(files, ending):
    [content] = (content for name, content in files.items() if name.endswith(ending))
    return content


def metadata_of(package):
    name = "ull_spark.egg-info/PKG-INFO" if package == SDIST else ".dist-info/METADATA"
    return email.message_from_string(ending_in(files_of(package), name).decode())


@pytest.mark.parametrize("package", [SDIST, *WHEELS], ids=lambda package: package.name)
def test_what_an_index_shows(package):
    metadata = metadata_of(package)
    assert metadata["Version"] == VERSION
    assert set(metadata.get_all("Classifier")) - trove_classifiers.classifiers == set()
    page = markdown.render(metadata.get_payload())
    anchors = {f"#{name}" for name in re.findall(r' id="(.*?)"', page)}
    targets = set(re.findall(r' (?:href|src)="(.*?)"', page)) - anchors
    assert [target for target in targets if not target.startswith("https://")] == []
    for path in re.findall(rf'/(?:blob|raw)/v{VERSION}/([^#"]+)', page):
        assert (ROOT / path).exists()


@each_wheel
def test_a_wheel_holds_what_the_sdist_does(wheel):
    files, sources = files_of(wheel), files_of(SDIST)
    assert ending_in(files, ".dist-info/licenses/LICENSE") == sources["LICENSE"]
    assert {JAR, "ull_spark/py.typed"} <= set(files)
    uncompiled = {name for name in files if ".dist-info/" not in name and not name.endswith(".so")}
    assert uncompiled == {name for name in sources if name.startswith("ull_spark/")}
    assert [name for name in uncompiled if files[name] != sources[name]] == []


@each_wheel
def test_auditwheel_finds_no_need_for_a_glibc_after_2_17(wheel):
    report = subprocess.check_output([sys.executable, "-m", "auditwheel", "show", wheel], text=True)
    [minor] = re.findall(r'following\s+platform\s+tag:\s+"manylinux_2_(\d+)_', report)
    assert int(minor) <= 17


def test_the_bundle_is_complete():
    files = files_of(BUNDLE)
    for ending in (".pom", ".jar", "-sources.jar", "-javadoc.jar"):
        for algorithm in ("md5", "sha1"):
            checksum = hashlib.new(algorithm, ending_in(files, VERSION + ending)).hexdigest()
            assert ending_in(files, f"{VERSION}{ending}.{algorithm}").decode() == checksum
    assert ending_in(files, f"{VERSION}.jar") == files_of(SDIST)[JAR]
    assert "ullspark/functions.java" in files_of(io.BytesIO(ending_in(files, "-sources.jar")))
    assert "ullspark/functions.html" in files_of(io.BytesIO(ending_in(files, "-javadoc.jar")))


def test_maven_installs_from_the_bundle(tmp_path):
    with zipfile.ZipFile(BUNDLE) as bundle:
        bundle.extractall(tmp_path / "bundle")
    check_the_pages_program(tmp_path, tmp_path / "repository", remote=tmp_path / "bundle")


@each_wheel
def test_a_wheel_runs_the_readmes_example(wheel, tmp_path):
    if not wheel.stem.endswith(platform.machine()):
        pytest.skip(f"this machine cannot run {wheel.name}: see `make test-arm`")
    machine = Machine(tmp_path, find_python() if "abi3" in wheel.name else find_python("3.10"))
    machine.pip("install", "--no-compile", f"{wheel}[spark]")
    machine.check_the_readmes_example()


@pytest.mark.parametrize("version", re.findall(r":: (3\.\d+)\n", metadata_of(SDIST).as_string()))
def test_each_python_of_the_classifiers_counts(version, tmp_path):
    abi = "cp310" if version == "3.10" else "abi3"
    wheels = list(STAGED.glob(f"*-{abi}-*{platform.machine()}.whl"))
    if not wheels or not find_python(version):
        pytest.skip(f"there is no Python {version} here, or no wheel for it")
    machine = Machine(tmp_path, find_python(version), commands=[])
    machine.pip("install", "--no-compile", *wheels)
    script = "import ull_spark; print(ull_spark.arrow.count([1, 2, 2]))"
    assert machine.run(machine.python, "-c", script) == "2\n"


def test_the_sdist_needs_only_a_c_compiler_and_runs_the_readmes_example(tmp_path):
    machine = Machine(tmp_path, sys.executable, C_COMPILER)
    machine.install_without_pyspark(SDIST)
    [installed] = tmp_path.glob(f"venv/lib/*/site-packages/{JAR}")
    assert installed.read_bytes() == files_of(SDIST)[JAR]
    machine.add(FOR_SPARK)
    # The package is installed, so this adds only what it depends on.
    machine.pip("install", "--no-compile", f"ull-spark[spark]=={VERSION}")
    machine.check_the_readmes_example()
