"""The Java aggregate's state, as Spark shuffles and checkpoints it."""

import random

import pytest
from pyspark.errors import IllegalArgumentException
from pyspark.sql.types import StructType

from helpers.reference import sketch_of
from ull_spark import UltraLogLog, register

# As release 0.1.0 wrote them. Streams hold such bytes, so every release must read them.
SPARSE = bytes.fromhex("010c0000 2c830700 34b20f00")
DENSE = bytes.fromhex("01030100 24171917341e1324")
# The token of the value 1, in version 2.
TOKENS = bytes.fromhex("020c0200 00e63e78")


@pytest.fixture(scope="module")
def finish(spark):
    """Turn state into a sketch, as the final aggregate does."""
    register(spark)
    jvm = spark._jvm
    catalog = spark._jsparkSession.sessionState().catalogManager().catalog("ull")
    name = jvm.org.apache.spark.sql.connector.catalog.Identifier.of(
        spark.sparkContext._gateway.new_array(jvm.String, 0), "sketch_agg"
    )
    arguments = spark._jsparkSession.parseDataType(StructType().add("v", "long").json())
    aggregate = catalog.loadFunction(name).bind(arguments)
    return lambda state: aggregate.produceResult(
        aggregate.merge(aggregate.newAggregationState(), state)
    )


def test_released_state_is_read(finish):
    assert finish(SPARSE) == sketch_of([1, "a"])
    assert finish(DENSE) == sketch_of(range(100), 3)
    assert finish(TOKENS).hex(" ") == "55 02 0c 00 e6 3e 78"
    assert finish(bytes.fromhex("01150000")) is None


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ("", "it starts"),
        ("030c0000", "its version is 3"),
        ("020c0000", "it starts"),
        ("020c0200 27000000", "entry 0x27 "),
        ("02030200 00000000 40000000", "form 2 at p=3 cannot have 8 bytes"),
        ("011f0100", "it starts"),
        ("01ff0000", "it starts"),
        ("010c0007", "it starts"),
        ("01150100 00", "form 1 at p=21 cannot have 1 bytes"),
        ("010c0000 308307", "form 0 at p=12 cannot have 3 bytes"),
        ("010c0000 30ffffff", "entry 0xffffff30"),
        ("010c0000 01000000", "entry 0x1 "),
        ("01030100 0100000000000000", "it has a register"),
    ],
)
def test_damaged_state_is_refused(finish, state, reason):
    with pytest.raises(IllegalArgumentException, match=f"damaged aggregate state: {reason}"):
        finish(bytes.fromhex(state))


def test_random_damage_is_refused_or_leaves_a_valid_sketch(finish):
    rng, refused = random.Random(0), 0
    for _ in range(150):
        state = bytearray(rng.choice([SPARSE, DENSE, TOKENS]))
        state[rng.randrange(len(state))] = rng.randrange(rng.choice([24, 256]))
        try:
            UltraLogLog.from_bytes(finish(state))
        except IllegalArgumentException:
            refused += 1
    assert 30 < refused < 150
