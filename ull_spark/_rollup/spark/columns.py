"""The stored columns, and the types that the events' columns may have."""

import re
from collections.abc import Iterable
from dataclasses import replace

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from ..._spark.columns import quoted
from ..definition import DAY, DEFINITION, DELIVERY, DIGEST, MONTH, ROWS, Definition

_PLAIN_TYPES = {
    kind.simpleString(): kind
    for kind in (
        T.BinaryType(),
        T.BooleanType(),
        T.DateType(),
        T.DoubleType(),
        T.LongType(),
        T.StringType(),
        T.TimestampNTZType(),
        T.TimestampType(),
    )
}
# The type of a column that is nothing but NULL. It suits whatever is stored.
_VOID = "void"
_DECIMAL = re.compile(r"decimal\((\d+),(\d+)\)")


def column_named(name: str) -> Column:
    return F.col(quoted(name))


def data_type(name: str) -> T.DataType:
    decimal = _DECIMAL.fullmatch(name)
    return T.DecimalType(int(decimal[1]), int(decimal[2])) if decimal else _PLAIN_TYPES[name]


def stored_schema(definition: Definition) -> T.StructType:
    types = {
        DAY: "date",
        **{name: definition.types[name] for name in definition.by},
        **dict.fromkeys(definition.distinct, "binary"),
        **{name: definition.types[name] for name in definition.sums},
        ROWS: "bigint",
        **dict.fromkeys((DEFINITION, DELIVERY, DIGEST, MONTH), "string"),
    }
    return T.StructType([T.StructField(name, data_type(kind)) for name, kind in types.items()])


def no_rows(spark: SparkSession, schema: T.StructType) -> DataFrame:
    return spark.range(0).select(*(F.lit(None).cast(f.dataType).alias(f.name) for f in schema))


def find_field(schema: T.StructType, name: str) -> T.StructField:
    """As Spark would find it, in any letter case. But a dot is part of the name."""
    found = [field for field in schema if field.name == name]
    found = found or [field for field in schema if field.name.lower() == name.lower()]
    if len(found) != 1:
        fault = "several columns" if found else "no column"
        raise ValueError(
            f"the events have {fault} named {name!r}, among {schema.names!s:.300}; give them one, "
            "with select or withColumn"
        )
    return found[0]


def _widest(kind: T.DataType) -> str:
    """Types that differ only in their size are stored alike, so that a column may change size."""
    if isinstance(kind, T.IntegralType):
        return "bigint"
    if isinstance(kind, T.FloatType):
        return "double"
    return "string" if isinstance(kind, (T.CharType, T.VarcharType)) else kind.simpleString()


def _key_type(field: T.StructField) -> str:
    name = _widest(field.dataType)
    if name not in (*_PLAIN_TYPES, _VOID) and not _DECIMAL.fullmatch(name):
        raise TypeError(
            f"the key {field.name!r} has the type {name}, which not every engine and format "
            "groups alike; cast it to a plain string, or make a key of each part"
        )
    return name


def _sum_type(field: T.StructField) -> str:
    name = _widest(field.dataType)
    if decimal := _DECIMAL.fullmatch(name):
        return f"decimal(38,{decimal[2]})"
    if name not in ("bigint", "double", _VOID):
        raise TypeError(f"cannot sum {field.name!r}, whose type is {name}; cast it to a number")
    return name


def _sums_into(given: str, stored: str) -> bool:
    """Whether no digit is lost that the stored type is meant to keep."""
    if "double" in (given, stored):
        return stored == "double"
    given_scale, stored_scale = (getattr(data_type(t), "scale", 0) for t in (given, stored))
    return given_scale <= stored_scale


def _kind(kind: T.DataType) -> str:
    """Equal values of one kind have one hash. Floats are kinds of their own, as they round ids."""
    if isinstance(kind, T.UserDefinedType):
        return _kind(kind.sqlType())
    if isinstance(kind, (T.IntegralType, T.DecimalType)):
        return "number"
    if isinstance(kind, T.StructType):
        return f"struct<{_kinds(field.dataType for field in kind)}>"
    if isinstance(kind, T.ArrayType):
        return f"array<{_kind(kind.elementType)}>"
    if isinstance(kind, T.MapType):
        return f"map<{_kinds([kind.keyType, kind.valueType])}>"
    return "float" if isinstance(kind, T.FloatType) else _widest(kind)


def _kinds(kinds: Iterable[T.DataType]) -> str:
    return ",".join(map(_kind, kinds))


def with_types_of(schema: T.StructType, declared: Definition) -> Definition:
    """The definition as a first write of such events fixes it."""
    definition = _typed(schema, declared)
    unknown = [key for key in declared.by if definition.types[key] == _VOID]
    unknown += [of for name, of in declared.sums.items() if definition.types[name] == _VOID]
    for name, columns in declared.distinct.items():
        kinds = zip(columns, definition.kinds[name], strict=True)
        unknown += [column for column, kind in kinds if kind == _VOID]
    if unknown:
        raise TypeError(
            f"the column {unknown[0]!r} has no type, since it is all NULL; cast it to the type "
            "that it will have"
        )
    return definition


def check_types(schema: T.StructType, stored: Definition, place: object) -> None:
    """Refuse events that do not go with the stored rows."""
    given = _typed(schema, stored)
    for name, columns in stored.distinct.items():
        for column, kind, wanted in zip(
            columns, given.kinds[name], stored.kinds[name], strict=True
        ):
            if kind not in (wanted, _VOID):
                raise TypeError(
                    f"{name!r} in {place} counts {column!r} as {wanted}, but the events have it as "
                    f"{kind}, which would count the same people twice; cast it to "
                    f"{'bigint' if wanted == 'number' else wanted}, or start a new rollup"
                )
    for name, wanted in stored.types.items():
        kind = given.types[name]
        if kind not in (wanted, _VOID) and not (name in stored.sums and _sums_into(kind, wanted)):
            raise TypeError(
                f"{place} stores {name!r} as {wanted}, but the events have "
                f"{stored.sums.get(name, name)!r} as {kind}; cast it to {wanted}"
            )


def _typed(schema: T.StructType, definition: Definition) -> Definition:
    time = find_field(schema, definition.time)
    if time.dataType.simpleString() not in ("date", "timestamp", "timestamp_ntz"):
        raise TypeError(
            f"the time {time.name!r} must be a date or a timestamp, got "
            f"{time.dataType.simpleString()}; convert it, as with to_date or timestamp_seconds"
        )
    types = {key: _key_type(find_field(schema, key)) for key in definition.by}
    types |= {name: _sum_type(find_field(schema, of)) for name, of in definition.sums.items()}
    kinds = {
        name: tuple(_kind(find_field(schema, column).dataType) for column in columns)
        for name, columns in definition.distinct.items()
    }
    return replace(definition, types=types, kinds=kinds)
