"""Finds the files and tables that --input means: a file, a folder or a pattern.

pyarrow's datasets parse the folders' names, but do not list them: they would skip a folder like
_day=1 and a broken link in silence, and they know no patterns.
"""

import glob
import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.dataset as ds

from .delta import DeltaTable
from .iceberg import METADATA, IcebergTable
from .options import InputError
from .sink import StreamingSink
from .tables import HudiTable, Part, Table, real_path

# What Spark skips, and what Hadoop, S3 clients, Office and Windows leave beside the data.
HIDDEN = re.compile(r"\..*|_[^=]*|.*\._COPYING_|.*_\$folder\$|~\$.*|(?i:thumbs\.db|desktop\.ini)")
HIDDEN_DATA = re.compile(r"_.*\.(csv|tsv|parquet)(\.gz)?", re.IGNORECASE)


def find_parts(source: str) -> tuple[list[Part], list[str]]:
    """What there is to read, and notes on the files that were left out."""
    path = Path(os.path.expanduser(source))
    notes: list[str] = []
    try:
        if path.is_file() and METADATA.fullmatch(path.name):
            return list(IcebergTable(real_path(path).parents[1], path).parts({}, notes)), notes
        if path.is_file():
            return [Part(path)], notes
        hidden: set[Path] = set()
        # A pattern that ends in a slash matches only folders, and Path forgets that slash.
        roots = (r for r in _roots(path, hidden) if r.is_dir() or not source.endswith("/"))
        met = {file for root in roots for file in _walk(root, hidden)}
        parts = _live(sorted(met), notes)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    if data := sorted(file for file in hidden if HIDDEN_DATA.fullmatch(file.name)):
        notes.append(
            f"Files left out as hidden: {len(data):,}, such as {data[0]}; "
            "remove the leading _ to count one."
        )
    if not parts:
        advice = " ".join(notes) or "give --input a Parquet or CSV file or folder"
        raise InputError(f"found no file at {source}; {advice}")
    return parts, notes


def _roots(path: Path, hidden: set[Path]) -> Iterator[Path]:
    """What a pattern matches. A hidden name matches only a part that starts as it does."""
    # The part that exists is no pattern, even with brackets in its name.
    base = next(folder for folder in (path, *path.parents) if folder.exists())
    pattern = path.relative_to(base)
    if not pattern.parts:
        yield base
        return
    for match in map(Path, glob.glob(str(pattern), root_dir=base, recursive=True)):
        unasked = [
            name
            for name in match.parts
            if HIDDEN.fullmatch(name)
            and not any(part[0] == name[0] and fnmatch(name, part) for part in pattern.parts)
        ]
        if not unasked:
            yield base / match
        elif unasked == [match.name] and not any(map(HIDDEN.fullmatch, match.parent.parts)):
            hidden.add(base / match)


def _walk(path: Path, hidden: set[Path], above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Follows links, except in circles. A broken one is kept, so that reading it fails."""
    if not path.is_dir():
        if path.is_file() or not path.exists():
            yield path
    elif (real := path.resolve()) not in above:
        for child in path.iterdir():
            if HIDDEN.fullmatch(child.name):
                hidden.add(child)
            else:
                yield from _walk(child, hidden, (*above, real))


def _table_at(folder: Path) -> Table | None:
    if (folder / "_delta_log").is_dir():
        return DeltaTable(folder)
    if (folder / "_spark_metadata").is_dir():
        return StreamingSink(folder)
    if any(folder.glob("metadata/*.metadata.json*")):
        return IcebergTable(folder)
    return HudiTable(folder) if (folder / ".hoodie").is_dir() else None


def _live(met: list[Path], notes: list[str]) -> list[Part]:
    """The files that no table disowns, once each."""

    @cache
    def table_around(folder: Path) -> Table | None:
        return _table_at(folder) or (
            None if folder == folder.parent else table_around(folder.parent)
        )

    plain: dict[tuple, Path] = {}
    in_tables: dict[Table, dict[Path, Path]] = {}
    for file in met:
        real = real_path(file)
        if table := table_around(real.parent):
            in_tables.setdefault(table, {}).setdefault(real, file)
        else:
            # Links may show one file under several partitions.
            plain.setdefault((real, *folder_columns(file).items()), file)
    parts, dead = [], 0
    for table, files in in_tables.items():
        parts += table.parts(files, notes)
        dead += sum(real not in table.live and not table.is_bookkeeping(real) for real in files)
    if dead:
        notes.append(f"Files left out for not being live in their table: {dead:,}.")
    # A table knows the names and the deleted rows of a file that it lists outside its folder.
    listed = {real_path(part.path) for part in parts}
    return parts + [Part(file) for (real, *_), file in plain.items() if real not in listed]


def folder_columns(path: Path) -> dict[str, str | None]:
    """The columns that folders like day=20240101 give, as text, so that 007 is not 7."""
    columns = {}
    for folder in (path if path.is_dir() else path.parent).parts:
        if "=" in folder:
            schema = pa.schema({unquote(folder.partition("=")[0]): pa.string()})
            try:
                columns |= ds.get_partition_keys(ds.HivePartitioning(schema).parse(f"{folder}/"))
            except (pa.ArrowInvalid, UnicodeError):
                # Such a folder may be no column at all, so this keeps its name as it is written.
                columns[schema.names[0]] = ascii(folder.partition("=")[2])[1:-1]
    return columns
