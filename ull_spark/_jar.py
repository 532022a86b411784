"""Where the jar is."""

from pathlib import Path


def jar_path() -> str:
    """Return the path of the jar inside this package, for `--jars` and for Scala or SQL users."""
    return str(Path(__file__).resolve().with_name("ull-spark.jar"))
