"""The working tree answers as each release did, but for what differences.toml lists. It also
passes the last release's own tests, but for those in outdated.toml.

The file's name keeps it out of `make test`, since it needs the releases built.
"""

from functools import cache

import pytest

from released import differences, outdated, recordings

PARTS = ["python", "classic", "connect"]
SHOWN = 40


def pytest_generate_tests(metafunc):
    releases = metafunc.config.getoption("--release")
    if not releases:
        raise pytest.UsageError("no --release was given; run make test-released")
    if "release" in metafunc.fixturenames:
        metafunc.parametrize("release", releases, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def compare(pytestconfig):
    """Gives a part's differences from a release, each with the two outcomes."""
    size = "short" if pytestconfig.getoption("--short") else "full"

    @cache
    def current(part):
        target = pytestconfig.rootpath / "build" / "released" / "working" / f"{part}.json"
        return recordings.record(pytestconfig.getoption("--tree"), part, size, target)

    def run(release, part):
        then, now = recordings.recall(release, part, size), current(part)
        assert now.keys() <= then.keys() if size == "short" else now.keys() == then.keys()
        # Two refusals agree, so a fault in the corpus itself could pass for agreement.
        assert sum("refused" in outcome for outcome in now.values()) < len(now) / 2
        return {
            differences.Difference(release.name, case, change): (then[case], now[case])
            for case in now
            for change in differences.changes(then[case], now[case])
        }

    return run


@pytest.mark.parametrize("part", PARTS)
def test_every_difference_is_listed(compare, release, part):
    found, lines = compare(release, part), []
    for difference in differences.unlisted(found, differences.listed()):
        then, now = (outcome.get(difference.change, outcome) for outcome in found[difference])
        lines.append(
            f"{difference.case}: {difference.change}\n  then {then!s:.300}\n  now  {now!s:.300}"
        )
    report = release.parent / "working" / f"{part}-against-{release.name}.txt"
    report.parent.mkdir(exist_ok=True)
    report.write_text("\n".join(lines))
    if lines:
        heading = (
            f"{len(lines)} differences from {release.name} are not listed; all are in {report}"
        )
        pytest.fail("\n".join([heading, *lines[:SHOWN]]), pytrace=False)


def test_every_listed_difference_occurs(compare, release, pytestconfig):
    if pytestconfig.getoption("--short"):
        pytest.skip("only the full corpus meets every entry")
    found = [difference for part in PARTS for difference in compare(release, part)]
    allowed = [entry for entry in differences.listed() if entry.release == release.name]
    if unused := differences.unused(found, allowed):
        lines = [f"{entry.pattern}: {entry.change}" for entry in unused]
        pytest.fail("\n".join(["these entries match nothing:", *lines]), pytrace=False)


def test_the_last_releases_own_tests_pass(pytestconfig):
    if pytestconfig.getoption("--short"):
        pytest.skip("CI has no time for a second run of the core's tests")
    release = pytestconfig.getoption("--release")[-1]
    report = release.parent / "working" / "own-tests.json"
    errors = recordings.run_own_tests(pytestconfig.getoption("--tree"), release, report)
    failures = {test: error for test, error in errors.items() if error is not None}
    passed = errors.keys() - failures.keys()
    for kind in ("tests/core/", "tests/spark/test_doc_snippets.py"):
        assert any(test.startswith(kind) for test in passed), f"none passed in {kind}: see {report}"

    excused = outdated.listed()
    lines = [f"{test}\n{failures[test][-600:]}" for test in outdated.unlisted(failures, excused)]
    lines += [f"matches no failure: {excuse}" for excuse in outdated.unused(failures, excused)]
    if lines:
        heading = f"{release.name}'s tests disagree with outdated.toml; all errors are in {report}"
        pytest.fail("\n".join([heading, *lines[:SHOWN]]), pytrace=False)
