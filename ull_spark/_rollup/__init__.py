"""What lies behind `Rollup`. Only `spark/` and `duckdb.py` know an engine."""
