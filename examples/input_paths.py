"""Finds the files that --input means: a file, a folder or a pattern."""

import glob
import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from functools import cache
from pathlib import Path
from urllib.parse import unquote

from input_options import InputError
from table_logs import Files, live_files

# What Spark skips, and what Hadoop, S3 clients, Office and Windows leave beside the data.
HIDDEN = re.compile(r"\..*|_[^=]*|.*\._COPYING_|.*_\$folder\$|~\$.*|(?i:thumbs\.db|desktop\.ini)")
HIDDEN_DATA = re.compile(r"_.*\.(csv|tsv|parquet)(\.gz)?", re.IGNORECASE)


def find_files(source: str) -> tuple[Files, list[str]]:
    """Each data file, with the columns that its folders give it, and notes on those left out."""
    path = Path(os.path.expanduser(source))
    try:
        if path.is_file():
            return {path: _folder_columns(path)}, []
        hidden: set[Path] = set()
        # A pattern that ends in a slash matches only folders, and Path forgets that slash.
        roots = (r for r in _roots(path, hidden) if r.is_dir() or not source.endswith("/"))
        met = {file for root in roots for file in _walk(root, hidden)}
        files, dead = _live(sorted(met))
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    notes = [f"Files left out for not being live in their table: {dead:,}."] if dead else []
    if data := sorted(file for file in hidden if HIDDEN_DATA.fullmatch(file.name)):
        notes.append(
            f"Files left out as hidden: {len(data):,}, such as {data[0]}; "
            "remove the leading _ to count one."
        )
    if not files:
        advice = " ".join(notes) or "give --input a Parquet or CSV file or folder"
        raise InputError(f"found no file at {source}; {advice}")
    return files, notes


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


def _live(met: list[Path]) -> tuple[Files, int]:
    """The files that no table disowns, once each, and how many data files were disowned."""

    @cache
    def table_around(folder: Path) -> Files | None:
        live = live_files(folder)
        return table_around(folder.parent) if live is None and folder != folder.parent else live

    files: Files = {}
    seen, dead = set(), set()
    for file in met:
        real = file.parent.resolve() / file.name
        table = table_around(real.parent)
        if table is not None and real not in table:
            if real.parent.name != "metadata":
                dead.add(real)
            continue
        columns = _folder_columns(file) | (table[real] if table else {})
        if (identity := (real, *columns.items())) not in seen:
            seen.add(identity)
            files[file] = columns
    return files, len(dead)


def _folder_columns(file: Path) -> dict[str, str | None]:
    pairs = (part.split("=", 1) for part in file.parent.parts if "=" in part)
    return {
        unquote(name): None if text == "__HIVE_DEFAULT_PARTITION__" else unquote(text)
        for name, text in pairs
    }
