import java.lang.reflect.Method
import org.apache.spark.sql.{Column, SparkSession}
import org.apache.spark.sql.functions.{col, expr}

/** Holds each method of ullspark.functions to the SQL function of its name. */
object EveryFunction {
  private val columns = Map(
    "ull_count" -> Seq("id"),
    "ull_count_hashed" -> Seq("hash"),
    "ull_sketch_agg" -> Seq("id"),
    "ull_sketch_agg_hashed" -> Seq("hash"),
    "ull_sketch" -> Seq("items"),
    "ull_set_size" -> Seq("named"),
    "ull_at_least" -> Seq("sketches", "two"),
    "ull_frequencies" -> Seq("sketches"),
    "ull_hll_union_agg" -> Seq("hll"),
    "ull_hll_estimate" -> Seq("hll")
  ).withDefaultValue(Seq("a", "b"))

  private val texts =
    Map("ull_set_size" -> "a - b", "ull_hll_estimate" -> "corrected_raw").withDefaultValue("fgra")

  /** A call with no option at its default, and the same in SQL. */
  private def bothWays(method: Method): (Column, Column) = {
    val name = method.getName
    val names = columns(name).iterator
    val number = if (name == "ull_at_least") 2 else 10
    val arguments: Seq[(AnyRef, String)] = method.getParameterTypes.toSeq.map(_.getSimpleName).map {
      case "Column"   => val next = names.next(); (col(next), next)
      case "Column[]" => (Array(col("a"), col("b")), "a, b")
      case "String"   => (texts(name), s"'${texts(name)}'")
      case "int"      => (Int.box(number), number.toString)
      case "boolean"  => (Boolean.box(true), "true")
      case "double"   => (Double.box(0.5), "0.5d")
    }
    val column = method.invoke(null, arguments.map(_._1): _*).asInstanceOf[Column]
    (column, expr(arguments.map(_._2).mkString(s"$name(", ", ", ")")))
  }

  def checkColumnWithoutSession(): Unit = {
    val count = ullspark.functions.ull_count(col("id"), 12, true)
    val spark = SparkSession.builder().getOrCreate()
    val counted = spark.range(100).agg(count)
    assert(counted.first().getLong(0) == 100)
    assert(counted.queryExecution.executedPlan.toString.contains("UllPartialAggregate"))
    spark.stop()
  }

  /** Scala picks among the class's overloads, and its bytes are the aggregate's. */
  def checkSketchClass(spark: SparkSession): Unit = {
    import spark.implicits._
    def aggregated(values: org.apache.spark.sql.Dataset[_]): ullspark.UltraLogLog = {
      val sketch = ullspark.functions.ull_sketch_agg(col("value"), 12, true)
      ullspark.UltraLogLog.fromBytes(values.agg(sketch).first().getAs[Array[Byte]](0))
    }
    def empty = new ullspark.UltraLogLog(12, true)

    val halfOfAPair = "a" + 0xd800.toChar
    assert(empty.add(halfOfAPair) == aggregated(Seq(halfOfAPair).toDS()))
    assert(empty.add(halfOfAPair) == aggregated(Seq("a?").toDS()))

    val numbers = empty.add(1).add(2L).add(Long.box(3)).add(null: java.lang.Long)
    Seq(4L).foreach(numbers.add)
    Seq(5).foreach(numbers.add(_))
    assert(numbers == aggregated((1 to 5).toDS()))
  }

  def check(spark: SparkSession): Unit = {
    val methods =
      classOf[ullspark.functions].getMethods.filter(_.getName.startsWith("ull_")).toSeq
    val listed = spark.sql("SHOW FUNCTIONS LIKE 'ull_*'").collect().map(_.getString(0)).toSet
    assert(methods.map(_.getName).toSet == listed, listed)

    val rows = spark.range(0, 120, 1, 1).selectExpr(
      "id", "xxhash64(id) AS hash", "2 AS two", "sequence(id, id + 99) AS items",
      "ull_sketch(sequence(id, id + 3000)) AS a", "ull_sketch(sequence(id + 999, 5000)) AS b"
    ).selectExpr("*", "struct(a, b) AS named", "array(a, b) AS sketches", "ull_to_hll(a) AS hll")
      .localCheckpoint()
    val (aggregates, scalars) = methods.partition(_.getName.matches(".*_(agg|count).*"))
    for ((chosen, input) <- Seq(aggregates -> rows, scalars -> rows.limit(1))) {
      val (ours, inSql) = chosen.map(bothWays).unzip
      val Seq(found, expected) = Seq(ours, inSql).map(calls => input.select(calls: _*))
      assert(found.schema == expected.schema, found.schema.diff(expected.schema))
      assert(found.first() == expected.first())
    }
    println(s"checked ${listed.size} functions")
  }
}
