"""Takes the aggregator's columns through Python: keys as `groupBy` has them, values as the jar."""

from collections.abc import Callable
from functools import partial

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import (
    ArrayType,
    CharType,
    DataType,
    DoubleType,
    FloatType,
    IntegerType,
    MapType,
    StringType,
    StructField,
    StructType,
    VarcharType,
    YearMonthIntervalType,
)

from .._worker.values import BOX

# Arrow cannot carry these, but Spark casts them there and back without loss.
_STAND_INS = {"YearMonthIntervalType": IntegerType(), "CalendarIntervalType": StringType()}


def _nullable(kind: DataType, for_arrow: bool, stand_ins: bool = True) -> DataType:
    inner = partial(_nullable, for_arrow=for_arrow, stand_ins=stand_ins)
    if isinstance(kind, StructType):
        return StructType(
            [
                StructField(f"f{i}" if for_arrow else f.name, inner(f.dataType))
                for i, f in enumerate(kind)
            ]
        )
    if isinstance(kind, ArrayType):
        return ArrayType(inner(kind.elementType))
    if isinstance(kind, MapType):
        return MapType(inner(kind.keyType), inner(kind.valueType))
    return _STAND_INS.get(type(kind).__name__, kind) if for_arrow and stand_ins else kind


def carried_type(kind: DataType) -> DataType:
    """A type that Arrow can carry, with fields named by position, since names may repeat."""
    return _nullable(kind, for_arrow=True)


def value_type(kind: DataType) -> DataType:
    """Likewise, but with no stand-ins, which would hash as other values."""
    return _nullable(kind, for_arrow=True, stand_ins=False)


def _entries_type(kind: MapType) -> ArrayType:
    return ArrayType(StructType().add("key", kind.keyType).add("value", kind.valueType))


def _holds(kind: DataType, sought: tuple[type, ...]) -> bool:
    if isinstance(kind, sought):
        return True
    if isinstance(kind, StructType):
        return any(_holds(field.dataType, sought) for field in kind)
    if isinstance(kind, MapType):
        return _holds(_entries_type(kind), sought)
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
    if isinstance(kind, MapType) and not isinstance(kind, sought):
        return F.map_from_entries(_changed(F.map_entries(key), _entries_type(kind), sought, change))
    return change(key, kind)


def comparable(key: Column, carried: DataType) -> Column:
    """groupBy takes a map as a key, but a window does not."""

    def sorted_entries(entries: Column, kind: MapType) -> Column:
        return F.array_sort(comparable(F.map_entries(entries), _entries_type(kind)))

    return _changed(key, carried, (MapType,), sorted_entries)


def normalised(key: Column, carried: DataType) -> Column:
    """With one zero and one NaN, as in groupBy, so that no order of rows chooses between them."""

    def plain(number: Column, kind: DataType) -> Column:
        return F.nanvl(number + F.lit(0).cast(kind), F.lit(float("nan")).cast(kind))

    return _changed(key, carried, (FloatType, DoubleType), plain)


def hashable(value: Column, kind: DataType) -> Column:
    """A value in the form in which the worker hashes it. Arrow does not carry collations."""

    def as_compared(text: Column, of: DataType) -> Column:
        collation = getattr(of, "collation", None) or ""
        if "LCASE" in collation:
            # The collation takes a final sigma for any other, which lower() does not.
            text = F.translate(F.collate(F.lower(text), "UTF8_BINARY"), "\u03c2", "\u03c3")
        return F.rtrim(F.collate(text, "UTF8_BINARY")) if "RTRIM" in collation else text

    value = converted(value, kind, value_type(kind))
    if " collate " in kind.simpleString():
        value = _changed(value, value_type(kind), (StringType, CharType, VarcharType), as_compared)
    return F.struct(value.alias(BOX)) if isinstance(kind, YearMonthIntervalType) else value


def restored(key: Column, kind: DataType) -> Column:
    """A carried key in its own type again."""
    return converted(key, carried_type(kind), _nullable(kind, for_arrow=False))


def converted(column: Column, kind: DataType, wanted: DataType) -> Column:
    return column if kind == wanted else column.cast(wanted)
