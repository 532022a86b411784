"""Random queries with sliding windows."""

# Spark's own window reads each row once for every frame that holds it. These bound that work.
MOST_VALUES_READ = 100_000_000
MOST_BYTES_READ = 6 * 2**30
MOST_RESULTS = 6_000_000
VALUES = ["id", "string(id % 5021)", "nullif(id % 5, 0)", "struct(id % 999, 'a')"]
NEIGHBOURS = ["count(*)", "sum(id)", "max(id % 1000)"]
# Spark's own window holds the rows of every frame on the heap. This bounds them, over all keys.
MOST_ROWS_HELD = 2_000_000
PRECISIONS = (3, 6, 9, 12, 12, 14, 16, 18, 20, 21)
# What reads the windows' rows, {0}, in the same task, and so wants the frames' memory.
AFTER = [
    "{0}",
    "SELECT *, row_number() OVER (PARTITION BY key ORDER BY c0, k) AS n FROM ({0})",
    "SELECT *, ull_count(c0, 18) OVER (PARTITION BY key ORDER BY c0, k ROWS 9 PRECEDING) AS n "
    "FROM ({0})",
    "{0} SORT BY c0",
]


def _call(rng, results, read):
    """One call, as a pattern that takes its window. It gives and reads this many rows."""
    value, compact = rng.choice(VALUES), rng.choice(["", ", true"])
    kind = rng.choice(["count", "count", "sketch", "union", "union"])
    dense = {"count": 0, "sketch": results, "union": results if compact else read}[kind]
    p = rng.choice([p for p in PRECISIONS if p == 3 or dense << p <= MOST_BYTES_READ])
    if kind == "count":
        return f"ull_count({value}, {p}{compact}) OVER {{}}"
    if kind == "sketch":
        return f"xxhash64(ull_sketch_agg({value}, {p}{compact}) OVER {{}})"
    mixed = rng.choice([p, f"if(id % 1013 = 0, {max(3, p - 2)}, {p})"])
    outer = rng.choice(["xxhash64", "ull_sketch_estimate"])
    return f"{outer}(ull_union_agg(ull_sketch(array({value}), {mixed}{compact})) OVER {{}})"


def _bound(offset):
    return f"{abs(offset)} {'PRECEDING' if offset < 0 else 'FOLLOWING'}"


def _window(order, first, last):
    return f"(PARTITION BY key ORDER BY {order} BETWEEN {first} AND {last})"


def _query(rng, calls, rows, keys, day, after):
    """Its columns are k, c0, c1 and so on, and some more."""
    results = ", ".join(f"{call} AS c{at}" for at, call in enumerate(calls))
    # Long rows make the sorts spill.
    padding = f"repeat(md5(string(id)), {rng.choice([0, 0, 30])})"
    ids = f"range(0, {rows}, 1, {rng.choice([2, 3, 8])})"
    source = f"SELECT id, id % {keys} AS key, {day} AS day FROM {ids}"
    return after.format(f"SELECT id AS k, key, {padding} AS padding, {results} FROM ({source})")


def few_frames(rng, rows):
    """Up to three frames of any shape, over at most this many rows."""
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
        window = _window(order, start, last)
        patterns = [_call(rng, rows, rows * width) for _ in range(rng.choice([1, 1, 2]))]
        patterns += [f"{call} OVER {{}}" for call in rng.sample(NEIGHBOURS, rng.choice([0, 1]))]
        calls += [pattern.format(window) for pattern in patterns]
    return _query(rng, calls, rows, keys, day, rng.choice(AFTER))


def many_frames(rng, scale, by_range):
    """Up to fifty frames: of days that hold thousands of rows, or of a few rows each."""
    frames, keys, days = rng.choice([12, 25, 25, 50]), 8, 12
    # Frames with the same bounds would be one frame. They hold about half of the days.
    bounds = [(-back, on) for back in range(1, 6) for on in range(1, 11)]
    bounds = sorted(bounds, key=lambda pair: pair[1])[:frames]
    most_results = 2 * MOST_ROWS_HELD if by_range else MOST_RESULTS
    rows = int(scale * min(240_000, most_results // frames))
    order = "day RANGE" if by_range else "id ROWS"
    same_p = rng.choice([12, 12, 14, 21] if by_range else [18, 18, 20, 21])
    calls = []
    for first, last in bounds:
        pattern = f"ull_count(id, {same_p}) OVER {{}}"
        if rng.random() < 0.2:
            pattern = _call(rng, rows * frames, rows * frames * (last - first + 1))
        calls.append(pattern.format(_window(order, _bound(first), _bound(last))))
    return _query(
        rng, calls, rows, keys, f"id div {keys} % {days}", rng.choice([*AFTER[1:], AFTER[1]])
    )
