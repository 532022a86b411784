from pathlib import Path


def pytest_addoption(parser):
    add = parser.getgroup("released", "comparing with the releases").addoption
    add("--release", action="append", type=Path, help="a built release's folder, oldest first")
    add("--tree", type=Path, default=Path(__file__).parents[2], help="the built tree to compare")
    add("--short", action="store_true", help="run the part of the corpus that CI has time for")
