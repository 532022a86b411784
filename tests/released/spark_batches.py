"""Runs many cases in one query, and still gives each its own outcome."""

from .outcomes import attempt, of_spark, refusal


def collect(frame):
    return of_spark(frame.schema.fields, frame.collect())


def together(query, builders):
    """`builders` maps each case to a maker of one Column, and `query` makes a frame of Columns."""
    outcomes, columns = {}, {}
    for case, build in builders.items():
        try:
            columns[case] = build()
        except Exception as error:
            outcomes[case] = refusal(error)
    if "refused" in attempt(_analyse, query, *columns.values()):
        # Analysis costs far less than a job, so it finds what refusals it can.
        for case in list(columns):
            if "refused" in (outcome := attempt(_analyse, query, columns[case])):
                outcomes[case] = outcome
                del columns[case]
    return outcomes | _run(query, columns)


def _analyse(query, *columns):
    return of_spark(query(*columns).schema.fields, [])


def _run(query, columns):
    if not columns:
        return {}
    try:
        frame = query(*columns.values())
        fields, rows = frame.schema.fields, frame.collect()
    except Exception as error:
        if len(columns) == 1:
            return dict.fromkeys(columns, refusal(error))
        cases, half = list(columns.items()), len(columns) // 2
        return _run(query, dict(cases[:half])) | _run(query, dict(cases[half:]))
    return {
        case: of_spark([field], [row[index] for row in rows])
        for index, (case, field) in enumerate(zip(columns, fields, strict=True))
    }
