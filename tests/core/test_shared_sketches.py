import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier, Event, Thread

import numpy as np
import pytest

from helpers.reference import compact_of_hashes, sketch_of, sketch_of_hashes
from ull_spark import HyperLogLog, MartingaleCounter, UltraLogLog


@pytest.fixture(autouse=True)
def frequent_switches():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


def together(*jobs):
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [future.result() for future in [pool.submit(job) for job in jobs]]


@pytest.mark.parametrize("kind", [UltraLogLog, MartingaleCounter])
def test_updates_that_overlap_lose_nothing(kind):
    target, all_under_way = kind(), Barrier(4, timeout=60)

    def values(start):
        yield from range(start, 280_000, 4)
        # No thread gets past here while another is kept out by a lock.
        all_under_way.wait()

    together(*(partial(target.update, values(start)) for start in range(4)))
    assert bytes(getattr(target, "sketch", target)) == sketch_of(range(280_000))
    assert target.estimate() == pytest.approx(280_000, rel=0.04)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("p", [17, 21])
def test_every_kind_of_write_beside_reads(compact, p):
    hashes = np.random.default_rng(p).integers(2**64, size=(3, 20_000), dtype=np.uint64)
    sketch = UltraLogLog(p + 1, compact=compact)

    def add():
        for one in hashes[0].reshape(-1, 20):
            sketch.add_hashes(one)

    def add_many():
        for part in hashes[1].reshape(4, -1):
            sketch.add_hashes(part)

    def merge():
        for i, part in enumerate(hashes[2].reshape(10, -1)):
            other = UltraLogLog(p + (i < 5), compact=compact)
            other.add_hashes(part)
            sketch.merge(other)

    def read():
        for _ in range(10):
            assert pickle.loads(pickle.dumps(sketch)).estimate() < 61_000
            assert max(sketch.estimate(), sketch.copy().bounds().estimate) < 61_000

    together(add, add_many, merge, read)
    direct = compact_of_hashes if compact else sketch_of_hashes
    assert sketch.to_bytes() == direct(hashes.ravel(), p)


@pytest.mark.parametrize("kind", [UltraLogLog, MartingaleCounter])
def test_single_values_beside_batches(kind):
    target = kind(16)

    def add():
        for value in range(20_000):
            target.add(value)

    def update():
        for start in range(20_000, 120_000, 50_000):
            target.update(np.arange(start, start + 50_000))

    together(add, update)
    assert bytes(getattr(target, "sketch", target)) == sketch_of(range(120_000), 16)
    assert target.estimate() == pytest.approx(120_000, rel=0.01)


def test_merging_both_ways_at_once_cannot_deadlock():
    a, b = UltraLogLog(17), UltraLogLog(17)
    a.add(1)
    b.add(2)

    def merge(into, other):
        for _ in range(2000):
            into |= other
            into |= into

    threads = [Thread(target=merge, args=pair, daemon=True) for pair in ((a, b), (b, a))]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(120)
        assert not thread.is_alive()
    assert a.to_bytes() == b.to_bytes() == sketch_of([1, 2], 17)


def test_a_generator_may_use_the_sketch_that_it_feeds():
    sketch = UltraLogLog()
    sketch.update(sketch.add(-value) or value for value in range(40_000))
    assert sketch.to_bytes() == sketch_of(range(-39_999, 40_000))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("kind", [UltraLogLog, HyperLogLog, MartingaleCounter])
def test_a_child_forked_while_another_thread_records_can_answer(kind):
    hashes = np.random.default_rng(1).integers(2**64, size=100_000, dtype=np.uint64)
    target, stop = kind(20), Event()
    target.add_hashes(hashes)
    before = target.estimate()

    def record():
        while not stop.is_set():
            target.add_hashes(hashes)

    def answer():
        target.add_hashes(hashes)
        sys.exit(target.estimate() != before)

    thread = Thread(target=record)
    thread.start()
    try:
        for _ in range(10):
            child = multiprocessing.get_context("fork").Process(target=answer)
            child.start()
            child.join(30)
            code = child.exitcode
            child.kill()
            assert code == 0
    finally:
        stop.set()
        thread.join()
