"""Random queries with sliding windows."""

# Spark's own window reads each row once for every frame that holds it. These bound that work.
MOST_VALUES_READ = 100_000_000
MOST_BYTES_READ = 6 * 2**30
VALUES = ["id", "string(id % 5021)", "nullif(id % 5, 0)", "struct(id % 999, 'a')"]
NEIGHBOURS = ["count(*)", "sum(id)", "max(id % 1000)"]


def _call(rng, rows, read):
    """One call, as a pattern that takes its window."""
    value, compact = rng.choice(VALUES), rng.choice(["", ", true"])
    kind = rng.choice(["count", "count", "sketch", "union", "union"])
    dense = {"count": rows, "sketch": rows, "union": rows if compact else read}[kind]
    p = rng.choice([p for p in (3, 6, 9, 12, 12, 14, 16, 21) if dense << p <= MOST_BYTES_READ])
    if kind == "count":
        return f"ull_count({value}, {p}{compact}) OVER {{}}"
    if kind == "sketch":
        return f"xxhash64(ull_sketch_agg({value}, {p}{compact}) OVER {{}})"
    mixed = rng.choice([p, f"if(id % 1013 = 0, {max(3, p - 2)}, {p})"])
    outer = rng.choice(["xxhash64", "ull_sketch_estimate"])
    return f"{outer}(ull_union_agg(ull_sketch(array({value}), {mixed}{compact})) OVER {{}})"


def _bound(offset):
    return f"{abs(offset)} {'PRECEDING' if offset < 0 else 'FOLLOWING'}"


def window_query(rng, rows):
    """A query of at most this many rows, with the columns k, c0, c1 and so on."""
    frames = rng.choice([1, 1, 2, 3])
    width = rng.choice([1, 7, 90, 1500, 6000])
    rows = min(rows, 400_000, MOST_VALUES_READ // (4 * frames * width))
    to_the_end = rng.random() < 0.25
    keys = max(1, rows // (2 * width)) if to_the_end else rng.choice([1, 1, 3, 100])
    direction = rng.choice(["", " DESC"])
    # Days have ties and gaps, and hold two rows on average. A few rows have no day.
    day = f"if(id % 500 = 7 AND id < 9000, NULL, id div {2 * keys} + pmod(xxhash64(id), 3))"
    order, unit = rng.choice([(f"day{direction}, id ROWS", 1), (f"day{direction} RANGE", 2)])
    calls = []
    for _ in range(frames):
        span = width // unit
        first = rng.choice([-span, -span, -span // 2, -2 * span, 2])
        last = "UNBOUNDED FOLLOWING" if to_the_end else _bound(first + span)
        start = _bound(max(first, -3) if to_the_end else first)
        window = f"(PARTITION BY id % {keys} ORDER BY {order} BETWEEN {start} AND {last})"
        patterns = [_call(rng, rows, rows * width) for _ in range(rng.choice([1, 1, 2]))]
        patterns += [f"{call} OVER {{}}" for call in rng.sample(NEIGHBOURS, rng.choice([0, 1]))]
        calls += [pattern.format(window) for pattern in patterns]
    results = ", ".join(f"{call} AS c{at}" for at, call in enumerate(calls))
    source = f"SELECT id, {day} AS day FROM range(0, {rows}, 1, {rng.choice([2, 3, 8])})"
    return f"SELECT id AS k, {results} FROM ({source})"
