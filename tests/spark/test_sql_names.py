"""What a session may do with the names that `register` gives it."""

import pytest

import ull_spark
from helpers.spark_session import new_session, spark_version

pytestmark = pytest.mark.modes("local", "connect")
can_store = pytest.mark.skipif(
    spark_version() < (4, 2), reason="here a stored view can call only the extension's functions"
)


def registered(spark):
    session = new_session(spark)
    ull_spark.register(session)
    return session


def one(session, query):
    return session.sql(query).collect()[0][0]


def test_they_can_be_replaced_dropped_and_registered_again(spark):
    session, precision = registered(spark), "SELECT ull_precision(X'0000000000000000')"
    session.udf.register("ull_precision", lambda _: "theirs")
    assert one(session, precision) == "theirs"
    with pytest.raises(Exception, match="INVALID_TEMP_OBJ_REFERENCE"):
        session.sql(f"CREATE VIEW not_kept AS {precision} AS p")
    ull_spark.register(session)
    assert one(session, precision) == 3

    session.udf.register("ull_precision", lambda _: "theirs")
    for name in ("ull_precision", "ull_count"):
        session.sql(f"DROP TEMPORARY FUNCTION {name}")
        with pytest.raises(Exception, match="UNRESOLVED_ROUTINE"):
            session.sql(f"SELECT {name}(NULL)")
    assert session.range(3).agg(ull_spark.ull_count("id")).first()[0] == 3
    assert one(session, "SHOW USER FUNCTIONS LIKE 'ull_count|ull_union'").endswith("ull_union")


@can_store
def test_stored_views_and_functions_work_in_any_session_that_has_them(spark):
    writer, reader = registered(spark), registered(spark)
    writer.sql("CREATE VIEW kept AS SELECT ull_count(id) AS n FROM range(3)")
    writer.sql(
        "CREATE FUNCTION kinds(a ARRAY<INT>) RETURNS BIGINT"
        " RETURN ull_sketch_estimate(ull_sketch(a))"
    )
    try:
        assert one(reader, "SELECT kinds(array(1, 2, 1))") == 2
        # A stored view sees no temporary function.
        reader.udf.register("ull_count", lambda _: "theirs")
        assert one(reader, "FROM kept") == 3
        with pytest.raises(Exception, match="UNRESOLVED_ROUTINE"):
            one(new_session(spark), "FROM kept")
    finally:
        writer.sql("DROP VIEW kept")
        writer.sql("DROP FUNCTION kinds")


@can_store
def test_a_view_of_the_users_own_stored_function_keeps_it(spark):
    session = new_session(spark)
    session.sql("CREATE FUNCTION ull_precision(x INT) RETURNS INT RETURN -x")
    try:
        session.sql("CREATE VIEW theirs AS SELECT ull_precision(7) AS n")
        ull_spark.register(session)
        assert one(session, "FROM theirs") == -7
    finally:
        session.sql("DROP VIEW IF EXISTS theirs")
        session.sql("DROP FUNCTION default.ull_precision")


@pytest.mark.modes("extension")
def test_with_the_extension_a_drop_removes_only_the_users_function(spark):
    session, query = registered(spark), "SELECT ull_hll_estimate(NULL)"
    session.sql("DROP TEMPORARY FUNCTION ull_hll_estimate")
    assert one(session, query) == 0
    session.udf.register("ull_hll_estimate", lambda _: "theirs")
    assert one(session, query) == "theirs"
    session.sql("DROP TEMPORARY FUNCTION ull_hll_estimate")
    assert one(session, query) == 0
