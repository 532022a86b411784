"""Looks into the plans of classic Spark."""

ENABLED, MEMORY = "spark.ull.fused.enabled", "spark.ull.fused.memory"


def explained(df, capsys, mode="simple"):
    df.explain(mode=mode)
    return capsys.readouterr().out


def plan_of(df):
    return df._jdf.queryExecution().executedPlan().toString()


def chain(df):
    """The operators of a plan that is not adaptive, from the top down its first children."""
    node = df._jdf.queryExecution().executedPlan()
    while True:
        yield node
        if node.children().isEmpty():
            return
        node = node.children().head()


def metrics(df, step="Partial"):
    """Run a query whose plan is not adaptive, and return the metrics of one of our steps.

    They are sums over its tasks, but for the peak, which is the mean of two.
    """
    df.collect()
    node = next(node for node in chain(df) if node.nodeName() == f"Ull{step}Aggregate")
    names = "numInputRows", "numOutputRows", "numSpills", "peakMemory"
    *counts, peaks = (node.metrics().apply(name).value() for name in names)
    return [*counts, peaks // 2]


def expanded_rows(df):
    """Run a cube whose plan is not adaptive, and return how many rows came out of its Expand."""
    df.collect()
    expand = [node for node in chain(df) if node.nodeName() == "Expand"][-1]
    return expand.metrics().apply("numOutputRows").value()


def shuffled_rows(df):
    """The bytes of the rows that go into the topmost shuffle of a plan that is not adaptive."""
    exchange = next(node for node in chain(df) if node.nodeName() == "Exchange")
    return sorted(exchange.child().executeToIterator().mkString("\n").split())


def longest_generated_method(df):
    """In bytes, among the stages that hold our partial step, in a plan that is not adaptive."""
    debug = df.sparkSession._jvm.org.apache.spark.sql.execution.debug.package
    stages = debug.codegenStringSeq(df._jdf.queryExecution().executedPlan())
    listed = (stages.apply(at) for at in range(stages.size()))
    return max(stage._3().maxMethodCodeSize() for stage in listed if "UllPartial" in stage._1())
