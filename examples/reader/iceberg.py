"""Reads an Iceberg table with the pyiceberg package: from its folder, with no catalog."""

import gzip
import json
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa

from .iceberg_variants import hide_variants, mapping_properties
from .options import InputError
from .tables import Incomplete, Part, Table, real_path

# Such as v3.metadata.json, or 00003-<uuid>.gz.metadata.json.
METADATA = re.compile(r"v?(\d+)(?:-.*)?(?:\.gz)?\.metadata\.json(?:\.gz)?")


class IcebergTable(Table):
    kind, spark_format = "Iceberg table", "iceberg"

    def __init__(self, folder: Path, metadata_file: Path | None = None) -> None:
        self._metadata_file = metadata_file
        super().__init__(folder)

    def open(self) -> None:
        from pyiceberg.table import DataScan
        from pyiceberg.table.metadata import TableMetadataUtil

        from .iceberg_files import LocalFiles

        text = (self._metadata_file or self._newest_metadata()).read_bytes()
        text = gzip.decompress(text) if text.startswith(b"\x1f\x8b") else text
        written = json.loads(text)
        self._variant_ids = hide_variants(written)
        metadata = TableMetadataUtil.parse_raw(json.dumps(written))
        files = LocalFiles(metadata.location, self.folder)
        self._scan = DataScan(metadata, files)
        try:
            tasks = list(self._scan.plan_files())
        except FileNotFoundError as error:
            raise Incomplete(Path(error.filename).name) from None
        self.live = {real_path(files.place(task.file.file_path)): task for task in tasks}
        self._deletes = {
            real_path(files.place(file.file_path)) for task in tasks for file in task.delete_files
        }

    def _newest_metadata(self) -> Path:
        """Only a catalog can choose between rival commits, or two tables in one folder."""
        numbered: dict[int, list[Path]] = {}
        for file in sorted((self.folder / "metadata").iterdir()):
            if found := METADATA.fullmatch(file.name):
                numbered.setdefault(int(found[1]), []).append(file)
        if not numbered:
            raise Incomplete("a numbered metadata file")
        newest = numbered[max(numbered)]
        for rivals in (newest, numbered.get(0, [])):
            if len(rivals) > 1:
                raise InputError(
                    f"the Iceberg table {self.folder} has both {rivals[0].name} and"
                    f" {rivals[1].name}; give --input the metadata file that its catalog names"
                )
        return newest[0]

    def is_bookkeeping(self, file: Path) -> bool:
        return file.parent == self.folder / "metadata" or file in self._deletes

    def parts(self, met: dict[Path, Path], notes: list[str]) -> Iterator[Part]:
        paths = {real: path for real, path in met.items() if real in self.live}
        # add_files leaves files where they are. They belong to whoever asks for the whole table.
        outside = sorted(file for file in self.live if not file.is_relative_to(self.folder))
        if self._metadata_file:
            paths = {file: file for file in sorted(self.live)}
        elif any(file.parent == self.folder / "metadata" for file in met):
            paths |= {file: file for file in outside}
        elif outside:
            notes.append(
                f"Files left out for lying outside their table's folder: {len(outside):,};"
                f" give --input {self.folder} to count them."
            )
        names = [field.name for field in self._scan.projection().fields]
        for real, path in paths.items():
            yield Part(path, self.rows(names, partial(self._scan_file, real)))

    def _scan_file(self, file: Path, columns: list[str]) -> Iterator[pa.RecordBatch]:
        """One file at a time, since pyiceberg keeps in memory all that it is asked for."""
        from pyiceberg.io.pyarrow import ArrowScan
        from pyiceberg.schema import Schema

        scan = self._scan
        schema = Schema(*(field for field in scan.projection().fields if field.name in columns))
        metadata = scan.table_metadata
        if self._variant_ids:
            if asked := [f.name for f in schema.fields if f.field_id in self._variant_ids]:
                raise ValueError(f"pyiceberg cannot read the variants in its column {asked[0]!r}")
            properties = metadata.properties | mapping_properties(file)
            metadata = metadata.model_copy(update={"properties": properties})
        reader = ArrowScan(metadata, scan.io, schema, scan.row_filter)
        return reader.to_record_batches([self.live[file]])
