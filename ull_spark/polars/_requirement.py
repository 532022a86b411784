"""Fails the import, with a remedy, unless a Polars that we are tested with is there."""

_REMEDY = "install ull-spark with its [polars] extra, or use ull_spark.arrow"

try:
    import polars
except ModuleNotFoundError as error:
    raise ImportError(f"ull_spark.polars needs Polars; {_REMEDY}") from error

if polars.__version__.startswith(("0.", "1.")):
    raise ImportError(f"ull_spark.polars needs Polars 2, got {polars.__version__}; {_REMEDY}")
