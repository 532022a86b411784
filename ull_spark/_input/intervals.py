"""Reaches columns of Arrow's month and day-time intervals, for which pyarrow has no array class.

It can hold one inside another array, or as the storage of an extension type. The core reads that
as the storage itself.
"""

import pyarrow as pa

# Arrow's type ids INTERVAL_MONTHS and INTERVAL_DAY_TIME, which an old pyarrow does not name.
_CLASSLESS = (21, 22)
LIST_MAKERS = {
    "ListType": "list_",
    "LargeListType": "large_list",
    "ListViewType": "list_view",
    "LargeListViewType": "large_list_view",
}


class Wrapped(pa.ExtensionType):  # type: ignore[misc]
    def __init__(self, storage: pa.DataType) -> None:
        super().__init__(storage, "ull_spark.interval")

    def __arrow_ext_serialize__(self) -> bytes:
        return b""

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, serialized: bytes) -> "Wrapped":
        return cls(storage)


def _is_classless(kind: pa.DataType) -> bool:
    return kind.id in _CLASSLESS


def wrappable(kind: pa.DataType) -> pa.DataType:
    return Wrapped(kind) if _is_classless(kind) else kind


def struct_columns(structs: pa.StructArray) -> list[pa.Array]:
    """`flatten`, also where a field holds such intervals."""
    if not any(_is_classless(field.type) for field in structs.type):
        return list(structs.flatten())
    # Field by field, since a view of the whole is refused if others have gaps under a null row.
    fields = pa.chunked_array([structs]).flatten()
    return [(chunks_of(field) or [pa.nulls(0, wrappable(field.type))])[0] for field in fields]


def batch_column(batch: pa.RecordBatch, position: int) -> pa.Array:
    """`column`, also for one of such intervals."""
    kind = batch.schema.field(position).type
    if not _is_classless(kind):
        return batch.column(position)
    alone = batch.select([position]).to_struct_array()
    return alone.view(pa.struct([("", Wrapped(kind))])).field(0)


def chunks_of(column: pa.ChunkedArray) -> list[pa.Array]:
    """`chunks`, also for such intervals."""
    if _is_classless(column.type):
        return [batch_column(batch, 0) for batch in pa.table([column], [""]).to_batches()]
    return list(column.chunks)


def with_wrappable_elements(lists: pa.Array) -> pa.Array:
    kind = lists.type
    if not _is_classless(kind.value_type):
        return lists
    if pa.types.is_fixed_size_list(kind):
        return lists.view(pa.list_(Wrapped(kind.value_type), kind.list_size))
    return lists.view(getattr(pa, LIST_MAKERS[type(kind).__name__])(Wrapped(kind.value_type)))
