"""Our aggregates in DuckDB, beside reading, the macro and DuckDB's own counts. Two threads."""

import argparse
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import duckdb

import ull_spark.duckdb
from ull_spark._core.duckdb_states import held_bytes

from .timing import medians, print_header, print_row, speed_up, timed

CONFIG = {"threads": 2}
ROWS = 20_000_000
MIB = 1 << 20
MERGE = "SELECT k, ull_union_agg(s) FROM '{}' GROUP BY k"
READ = "SELECT k, sum(octet_length(s)) FROM '{}' GROUP BY k"
RUNNING = "SELECT ull_sketch_estimate(ull_union_agg(s) OVER (ORDER BY day)) FROM '{}'"
ROLLING = """
    SELECT sum(n) FROM (
        SELECT ull_sketch_estimate(
            ull_union_agg(s) OVER (PARTITION BY k ORDER BY day ROWS 27 PRECEDING)) AS n
        FROM '{}')"""
LIMITED = "SELECT k, ull_count(v) FROM events GROUP BY k LIMIT 10"


def connect(macro: bool = False) -> Any:
    if not macro:
        return ull_spark.duckdb.connect(config=CONFIG)
    connection = duckdb.connect(config=CONFIG)
    ull_spark.duckdb.register(connection)
    return connection


def run(connection: Any, query: str) -> object:
    return connection.sql(query).to_arrow_table()


def peak_mib() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage also counts the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MIB


def in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


def peak_of(query: str) -> float:
    run(connect(), query)
    return peak_mib()


def write_sketches(path: Path, keys: int, days: int, p: int) -> Path:
    """Each is the union of two of 640 sketches, so that no two are alike and all are full."""
    connect().execute(f"""
        CREATE TABLE parts AS
        SELECT range % 640 AS part, ull_sketch_agg(range, {p}) AS s
        FROM range(640 << {p}) GROUP BY part;
        COPY (
            SELECT i % {keys} AS k, i // {keys} AS day, ull_union(a.s, b.s) AS s
            FROM range({keys * days}) r(i), parts a, parts b
            WHERE a.part = i % 320 AND b.part = 320 + i // 320
        ) TO '{path}' (ROW_GROUP_SIZE 8192)""")
    return path


def at_most(ours: float, peer: float, target: float) -> str:
    ratio = ours / peer
    return f"{ratio:.2f}x (target {target}x at most{'' if ratio <= target else ', MISSED'})"


def race(rounds: int, **queries: tuple[Any, str]) -> dict[str, float]:
    return medians({name: timed(partial(run, *each)) for name, each in queries.items()}, rounds)


def merge(folder: Path, rounds: int) -> None:
    path, connection = write_sketches(folder / "merge.parquet", 100, 1000, 12), connect()
    merging, reading = MERGE.format(path), READ.format(path)
    ours, peer = race(rounds, ours=(connection, merging), peer=(connection, reading)).values()
    case = "merge 100,000 dense sketches into 100 groups"
    print_row([case, f"{ours:.2f} s", f"reading: {peer:.2f} s", at_most(ours, peer, 1.15)])
    ours, peer = (in_new_process(peak_of, query) for query in (merging, reading))
    print_row(
        ["its peak", f"{ours:.0f} MiB", f"reading: {peer:.0f} MiB", at_most(ours, peer, 1.15)]
    )


def running(folder: Path, rounds: int) -> None:
    path = write_sketches(folder / "running.parquet", 1, 365, 16)
    peak = in_new_process(peak_of, RUNNING.format(path))
    verdict = f"target under 500 MiB{'' if peak < 500 else ', MISSED'}"
    print_row(["the peak of a running union of 365 sketches, p=16", f"{peak:.0f} MiB", "", verdict])


def rolling(folder: Path, rounds: int) -> None:
    query = ROLLING.format(write_sketches(folder / "rolling.parquet", 100, 365, 12))
    # The macro takes seconds, so it gets fewer rounds.
    found = race(-(-rounds // 2), ours=(connect(), query), macro=(connect(macro=True), query))
    ours, macro = found.values()
    case = "a 28-day window, 100 keys, 365 days"
    print_row([case, f"{ours:.2f} s", f"the macro: {macro:.2f} s", speed_up(macro, ours, 8)])


def with_events(rows: int, keys: int) -> Any:
    connection = connect()
    connection.execute(f"""
        CREATE TABLE events AS
        SELECT (hash(range) % {keys})::BIGINT AS k, (hash(-range - 1) >> 1)::BIGINT AS v
        FROM range({rows})""")
    return connection


def count(folder: Path, rounds: int) -> None:
    for keys in (100, 10_000):
        connection, query = with_events(ROWS, keys), "SELECT k, {} FROM events GROUP BY k"
        ours = (connection, query.format("ull_count(v)"))
        for name, call, target, times in (
            ("approximate", "approx_count_distinct(v)", 0.7, rounds),
            ("exact", "count(DISTINCT v)", 4, -(-rounds // 2)),
        ):
            mine, peer = race(times, ours=ours, peer=(connection, query.format(call))).values()
            case = f"`ull_count` of 20 million bigints, {keys:,} keys"
            print_row(
                [case, f"{mine:.2f} s", f"{name}: {peer:.2f} s", speed_up(peer, mine, target)]
            )


def peaks_under_limit() -> tuple[float, float, int]:
    connection = with_events(50_000, 10_000)
    peaks = []
    for _ in range(1000):
        run(connection, LIMITED)
        peaks.append(peak_mib())
    return peaks[99], peaks[-1], held_bytes()


def limit(folder: Path, rounds: int) -> None:
    early, late, held = in_new_process(peaks_under_limit)
    is_flat = held == 0 and late <= 1.05 * early
    print_row(
        [
            "the peak after 1,000 queries with LIMIT, 10,000 keys",
            f"{late:.0f} MiB",
            f"after 100: {early:.0f} MiB",
            f"{held} bytes still held (target flat{'' if is_flat else ', MISSED'})",
        ]
    )


def peak_when_short(folder: Path, memory_limit: str, query: str) -> float:
    config = {"threads": 4, "memory_limit": memory_limit, "temp_directory": str(folder / "spill")}
    connection = ull_spark.duckdb.connect(config=config)
    connection.execute("SET enable_progress_bar = false")
    connection.execute("SET VARIABLE dense = (SELECT ull_sketch_agg(range) FROM range(10000))")
    run(connection, query)
    return peak_mib()


def short_of_memory(folder: Path, rounds: int) -> None:
    """From three threads on, DuckDB starts its groups afresh."""
    path = folder / "unordered.parquet"
    for name, call, rows, keys, memory_limit in (
        ("ull_count", "ull_count(v)", ROWS, 300_000, "200MB"),
        (
            "ull_union_agg",
            "octet_length(ull_union_agg(getvariable('dense')))",
            600_000,
            30_000,
            "100MB",
        ),
    ):
        connect().execute(f"""
            COPY (SELECT hash(range) % {keys} AS k, hash(-range - 1) % 10 AS v FROM range({rows}))
            TO '{path}'""")
        query = f"SELECT sum(n) FROM (SELECT {call} AS n FROM '{path}' GROUP BY k)"
        peak = in_new_process(peak_when_short, folder, memory_limit, query)
        case = f"the peak of `{name}`, {keys:,} keys in no order, a limit of {memory_limit}"
        verdict = f"target under 600 MiB{'' if peak < 600 else ', MISSED'}"
        print_row([case, f"{peak:.0f} MiB", "", verdict])


CASES = {case.__name__: case for case in (merge, running, rolling, count, limit, short_of_memory)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    options = parser.parse_args()
    if duckdb.__version__.startswith("1."):
        sys.exit(f"the real aggregates need DuckDB 2, and this is {duckdb.__version__}")
    print_header(f"DuckDB {duckdb.__version__}", "ours", "peer", "result")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.cases:
            CASES[name](Path(folder), options.rounds)


if __name__ == "__main__":
    main()
