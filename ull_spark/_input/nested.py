"""Takes a nested Arrow array apart, and puts it together again with other members."""

from collections.abc import Callable, Sequence

import pyarrow as pa
from pyarrow import types

from .intervals import LIST_MAKERS, struct_columns


def member_types(kind: pa.DataType) -> list[pa.DataType]:
    """A map has one member, the struct of its entries. A dictionary's is its values."""
    if types.is_dictionary(kind):
        return [kind.value_type]
    return [kind.field(i).type for i in range(kind.num_fields)]


def holds(kind: pa.DataType, is_sought: Callable[[pa.DataType], bool]) -> bool:
    return is_sought(kind) or any(holds(member, is_sought) for member in member_types(kind))


def with_member_types(kind: pa.DataType, members: Sequence[pa.DataType]) -> pa.DataType:
    if types.is_dictionary(kind):
        return pa.dictionary(kind.index_type, members[0], kind.ordered)
    fields = [kind.field(i).with_type(member) for i, member in enumerate(members)]
    if types.is_struct(kind):
        return pa.struct(fields)
    if types.is_map(kind):
        return pa.map_(*members[0], kind.keys_sorted)
    if types.is_fixed_size_list(kind):
        return pa.list_(fields[0], kind.list_size)
    if types.is_run_end_encoded(kind):
        return pa.run_end_encoded(*members)
    maker = LIST_MAKERS.get(type(kind).__name__)
    return getattr(pa, maker)(fields[0]) if maker else kind


def with_members(array: pa.Array, change: Callable[[int, pa.Array], pa.Array]) -> pa.Array:
    """The same rows, of what `change` makes of each member and its position."""
    kind = array.type
    if types.is_dictionary(kind):
        entries = change(0, array.dictionary)
        return pa.DictionaryArray.from_arrays(array.indices, entries, ordered=kind.ordered)
    # A copy starts at offset 0, and its members hold nothing of the rows that a slice left out.
    array = pa.concat_arrays([array])
    if types.is_struct(kind):
        members = struct_columns(array)
    else:
        members = [array.run_ends, array.values] if kind.num_fields == 2 else [array.values]
    members = [change(position, member) for position, member in enumerate(members)]
    kind = with_member_types(kind, [member.type for member in members])
    own_buffers = array.buffers()[: kind.num_buffers]
    return pa.Array.from_buffers(kind, len(array), own_buffers, children=members)
