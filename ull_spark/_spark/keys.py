"""Takes the aggregator's keys through Python, so that they group and show as in `groupBy`."""

from collections.abc import Callable

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import (
    ArrayType,
    DataType,
    DoubleType,
    FloatType,
    IntegerType,
    MapType,
    StringType,
    StructField,
    StructType,
)

# Arrow cannot carry these, but Spark casts them there and back without loss.
_STAND_INS = {"YearMonthIntervalType": IntegerType(), "CalendarIntervalType": StringType()}


def _nullable(kind: DataType, for_arrow: bool) -> DataType:
    if isinstance(kind, StructType):
        return StructType(
            [
                StructField(f"f{i}" if for_arrow else f.name, _nullable(f.dataType, for_arrow))
                for i, f in enumerate(kind)
            ]
        )
    if isinstance(kind, ArrayType):
        return ArrayType(_nullable(kind.elementType, for_arrow))
    if isinstance(kind, MapType):
        return MapType(_nullable(kind.keyType, for_arrow), _nullable(kind.valueType, for_arrow))
    return _STAND_INS.get(type(kind).__name__, kind) if for_arrow else kind


def carried_type(kind: DataType) -> DataType:
    """A type that Arrow can carry, with fields named by position, since names may repeat."""
    return _nullable(kind, for_arrow=True)


def _holds(kind: DataType, sought: tuple[type, ...]) -> bool:
    if isinstance(kind, sought):
        return True
    if isinstance(kind, StructType):
        return any(_holds(field.dataType, sought) for field in kind)
    return isinstance(kind, ArrayType) and _holds(kind.elementType, sought)


def _changed(
    key: Column, kind: DataType, sought: tuple[type, ...], change: Callable[..., Column]
) -> Column:
    """The key with every part of the sought types changed, at any depth."""
    if not _holds(kind, sought):
        return key
    if isinstance(kind, StructType):
        members = (_changed(key[f.name], f.dataType, sought, change).alias(f.name) for f in kind)
        return F.when(key.isNotNull(), F.struct(*members))
    if isinstance(kind, ArrayType):
        return F.transform(key, lambda member: _changed(member, kind.elementType, sought, change))
    return change(key, kind)


def comparable(key: Column, carried: DataType) -> Column:
    """groupBy takes a map as a key, but a window does not."""

    def sorted_entries(entries: Column, kind: MapType) -> Column:
        entry = StructType().add("key", kind.keyType).add("value", kind.valueType)
        return F.array_sort(comparable(F.map_entries(entries), ArrayType(entry)))

    return _changed(key, carried, (MapType,), sorted_entries)


def normalised(key: Column, carried: DataType) -> Column:
    """With one zero and one NaN, as in groupBy, so that no order of rows chooses between them."""

    def plain(number: Column, kind: DataType) -> Column:
        return F.nanvl(number + F.lit(0).cast(kind), F.lit(float("nan")).cast(kind))

    return _changed(key, carried, (FloatType, DoubleType), plain)


def restored(key: Column, kind: DataType) -> Column:
    """A carried key in its own type again."""
    return converted(key, carried_type(kind), _nullable(kind, for_arrow=False))


def converted(column: Column, kind: DataType, wanted: DataType) -> Column:
    return column if kind == wanted else column.cast(wanted)
