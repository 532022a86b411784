"""Reads a Delta table with the deltalake package."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow.fs import LocalFileSystem

from .options import InputError
from .tables import Part, Table

ABSOLUTE = re.compile(r"/|[\w+.-]+:/")
# deltalake misreads a folder's path that has characters such as % and [.
PLAIN_PATH = re.compile(r"[\w/ .=-]+")
# Spark's own timestamps overflow as nanoseconds after the year 2262.
PARQUET = ds.ParquetFileFormat(coerce_int96_timestamp_unit="us")


class DeltaTable(Table):
    kind, spark_format = "Delta table", "delta"

    def open(self) -> None:
        import deltalake

        self._table = deltalake.DeltaTable(self._plain_folder())
        self._schema = pa.schema(self._table.schema().to_arrow())
        actions = pa.table(self._table.get_add_actions())
        wanted = {"path", "partition", "deletion_vector"} & set(actions.column_names)
        adds = actions.select(list(wanted)).to_pylist()
        # Before any scan, which would follow such a path wherever it leads.
        if any(map(_points_elsewhere, adds)):
            raise ValueError("its log points to files elsewhere")
        self.live = {self.folder / unquote(add["path"]): add for add in adds}

    def _plain_folder(self) -> Path:
        """The folder, or one of links to its contents: deltalake resolves a link to the whole."""
        if PLAIN_PATH.fullmatch(str(self.folder)):
            return self.folder
        stand_in = Path(tempfile.mkdtemp())
        weakref.finalize(self, shutil.rmtree, stand_in)
        for child in self.folder.iterdir():
            (stand_in / child.name).symlink_to(child)
        return stand_in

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
        mapping = self._table.metadata().configuration.get("delta.columnMapping.mode", "none")
        for real in chosen:
            if mapping != "none" or self.live[real].get("deletion_vector"):
                raise InputError(
                    f"the Delta table {self.folder} has column mapping or deletion vectors, so it"
                    " cannot be read in part; give --input its whole folder"
                )
            yield Part(met[real], self.rows(self._schema.names, partial(self._scan_file, real)))

    def _scan(self, columns: list[str]) -> pa.RecordBatchReader:
        return pa.RecordBatchReader.from_stream(self._table.scan(columns))

    def _scan_file(self, file: Path, columns: list[str]) -> Iterator[pa.RecordBatch]:
        partition = ds.scalar(True)
        for name, value in (self.live[file].get("partition") or {}).items():
            typed = pa.scalar(value, self._schema.field(name).type)
            partition &= ds.field(name) == typed if typed.is_valid else ds.field(name).is_null()
        fragment = PARQUET.make_fragment(str(file), LocalFileSystem(), partition)
        return fragment.to_batches(self._schema, columns)


def _points_elsewhere(add: dict) -> bool:
    vector = add.get("deletion_vector") or {}
    return bool(ABSOLUTE.match(unquote(add["path"]))) or vector.get("storageType") == "p"
