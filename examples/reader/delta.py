"""Reads a Delta table with the deltalake package."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
from pyarrow.fs import LocalFileSystem

from .delta_log import open_table
from .options import InputError
from .tables import Part, Table

ABSOLUTE = re.compile(r"/|[\w+.-]+:/")
# Spark's own timestamps overflow as nanoseconds after the year 2262.
PARQUET = ds.ParquetFileFormat(coerce_int96_timestamp_unit="us")
PHYSICAL_NAME = b"delta.columnMapping.physicalName"


class DeltaTable(Table):
    kind, spark_format = "Delta table", "delta"

    def open(self) -> None:
        stand_in = Path(tempfile.mkdtemp())
        weakref.finalize(self, shutil.rmtree, stand_in)
        self._table = open_table(self.folder, stand_in)
        self._schema = pa.schema(self._table.schema().to_arrow())
        self._metadata = self._table.metadata()
        actions = pa.table(self._table.get_add_actions())
        wanted = {"path", "partition", "deletion_vector"} & set(actions.column_names)
        adds = actions.select(list(wanted)).to_pylist()
        # Before any scan, which would follow such a path wherever it leads.
        if any(map(_points_elsewhere, adds)):
            raise ValueError("its log points to files elsewhere")
        self.live = {self.folder / unquote(add["path"]): add for add in adds}

    def is_bookkeeping(self, file: Path) -> bool:
        return file.name.startswith("deletion_vector_")

    def parts(self, met: dict[Path, Path], notes: list[str]) -> Iterator[Part]:
        chosen = [real for real in met if real in self.live]
        if chosen and len(chosen) == len(self.live):
            depth = len(chosen[0].relative_to(self.folder).parts)
            above = met[chosen[0]].parents
            # The path as it was given, whose folders may be columns.
            root = above[depth - 1] if depth <= len(above) else self.folder
            yield Part(root, self.rows(self._schema.names, self._scan))
            return
        # deltalake scans only whole tables. Single files do where they need no decoding.
        for real in chosen:
            if self._needs_decoding(real):
                raise InputError(
                    f"the Delta table {self.folder} has column mapping or deletion vectors, so it"
                    " cannot be read in part; give --input its whole folder"
                )
            yield Part(met[real], self.rows(self._schema.names, partial(self._scan_file, real)))

    def _needs_decoding(self, file: Path) -> bool:
        mapping = self._metadata.configuration.get("delta.columnMapping.mode", "none")
        return mapping != "none" or bool(self.live[file].get("deletion_vector"))

    def _scan(self, columns: list[str]) -> Iterable[pa.RecordBatch]:
        wanted = self._fields(columns)
        # Spark matches names in any letter case, where deltalake would read only nulls.
        odd = next((file for file in self.live if _spelled_as_in(file, wanted) != wanted), None)
        if not odd:
            batches = pa.RecordBatchReader.from_stream(self._table.scan(columns))
            return map(self._with_null_partitions, batches)
        if any(map(self._needs_decoding, self.live)):
            raise ValueError(
                f"it has column mapping or deletion vectors, and {odd.name} spells a column in"
                " another letter case"
            )
        return (batch for file in self.live for batch in self._scan_file(file, columns))

    def _fields(self, columns: list[str]) -> pa.Schema:
        return pa.schema(map(self._schema.field, columns))

    def _with_null_partitions(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        """In Delta's log, an empty partition value means null. deltalake's scan keeps it."""
        columns = batch.columns
        for at, name in enumerate(batch.schema.names):
            kind = self._schema.field(name).type
            if name in self._metadata.partition_columns and kind in (pa.string(), pa.binary()):
                values = columns[at].cast(kind)
                columns[at] = pc.if_else(pc.equal(pc.binary_length(values), 0), None, values)
        return pa.record_batch(columns, batch.schema.names)

    def _scan_file(self, file: Path, columns: list[str]) -> Iterator[pa.RecordBatch]:
        wanted, values = self._fields(columns), self.live[file].get("partition") or {}
        fragment = PARQUET.make_fragment(str(file), LocalFileSystem())
        spelled = _spelled_as_in(file, wanted)
        for batch in fragment.to_batches(pa.schema(f.with_nullable(True) for f in spelled)):
            arrays = [
                pa.repeat(pa.scalar(values[field.name], field.type), len(batch))
                if field.name in values
                else column.view(field.type)
                for field, column in zip(wanted, batch.columns, strict=True)
            ]
            yield pa.record_batch(arrays, columns)


def _points_elsewhere(add: dict) -> bool:
    vector = add.get("deletion_vector") or {}
    return bool(ABSOLUTE.match(unquote(add["path"]))) or vector.get("storageType") == "p"


def _spelled_as_in(file: Path, fields: pa.Schema) -> pa.Schema:
    """The fields, with the file's names for those that it spells in another letter case."""
    stored = PARQUET.inspect(str(file), LocalFileSystem())
    return pa.schema(_respelled_type(pa.struct(fields), pa.struct(stored)))


def _respelled_field(field: pa.Field, stored: pa.StructType) -> pa.Field:
    name = (field.metadata or {}).get(PHYSICAL_NAME, b"").decode() or field.name
    alike = [each.name for each in stored if each.name.lower() == name.lower()]
    found = [name] if name in alike else alike
    if len(found) > 1:
        raise ValueError(f"one of its files has {len(found)} columns named {name!r}")
    if not found:
        return field
    field = field.with_type(_respelled_type(field.type, stored.field(found[0]).type))
    return field if found[0] == name else field.with_name(found[0])


def _respelled_type(kind: pa.DataType, stored: pa.DataType) -> pa.DataType:
    if pa.types.is_struct(kind) and pa.types.is_struct(stored):
        return pa.struct(_respelled_field(field, stored) for field in kind)
    if pa.types.is_map(kind) and pa.types.is_map(stored):
        key = kind.key_field.with_type(_respelled_type(kind.key_type, stored.key_type))
        item = kind.item_field.with_type(_respelled_type(kind.item_type, stored.item_type))
        return pa.map_(key, item)
    if pa.types.is_list(kind) and hasattr(stored, "value_field"):
        element = _respelled_type(kind.value_type, stored.value_type)
        return pa.list_(kind.value_field.with_type(element))
    return kind
