"""Says which files of a table are live. Its folder also keeps replaced and half-written ones."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from input_options import InputError

# Each file, with the columns that are stored outside it.
Files = dict[Path, dict[str, str | None]]

# Delta's features that leave the files plain, or whose use _delta looks for.
DELTA_FEATURES = {"columnMapping", "deletionVectors", "timestampNtz", "vacuumProtocolCheck"}
CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")


class NeedsEngine(Exception):
    """Says why a table's rows are not simply those of some of its files."""


class Incomplete(Exception):
    """Names what is missing from a table's folder."""


def live_files(folder: Path) -> Files | None:
    """None unless the folder is the root of a table."""
    if (folder / "_delta_log").is_dir():
        name, form, read = "Delta table", "delta", _delta
    elif (folder / "_spark_metadata").is_dir():
        name, form, read = "streaming sink", "parquet", _sink
    elif any(folder.glob("metadata/*.metadata.json*")):
        name, form, read = "Iceberg table", "iceberg", _iceberg
    elif (folder / ".hoodie").is_dir():
        name, form, read = "Hudi table", "hudi", _hudi
    else:
        return None
    try:
        live = read(folder)
        if gone := next((file for file in live if not file.is_file()), None):
            raise Incomplete(gone.name)
        return live
    except Incomplete as error:
        raise InputError(f"the {name} {folder} lacks {error}; copy the whole table again") from None
    except NeedsEngine as error:
        why = str(error)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, pa.ArrowException):
        why = "its log cannot be understood"
    raise InputError(
        f"cannot read the {name} {folder}: {why}; export it with spark.read.format({form!r})"
        f".load({str(folder)!r}).write.parquet(NEW_FOLDER), and give --input that folder"
    )


def _json_lines(file: Path, skip: int = 0) -> list[dict[str, Any]]:
    return [json.loads(line) for line in file.read_bytes().splitlines()[skip:] if line.strip()]


def _delta_commits(log: Path) -> Iterator[list[dict[str, Any]]]:
    """The actions of the last complete checkpoint, and then those of each later commit."""
    parts = defaultdict(list)
    for file in log.iterdir():
        if found := CHECKPOINT.fullmatch(file.name):
            parts[int(found[1]), int(found[2] or 1)].append(file)
    complete = [(version, n) for (version, n), files in parts.items() if len(files) == n]
    start, count = max(complete, default=(-1, 0))
    for file in parts[start, count]:
        with pq.ParquetFile(file) as part:
            yield part.read(["add", "metaData", "protocol"]).to_pylist()
    versions = (int(file.stem) for file in log.glob("[0-9]" * 20 + ".json"))
    for version in range(start + 1, max(versions, default=start) + 1):
        commit = log / f"{version:020}.json"
        if not commit.exists():
            raise Incomplete(f"version {version} of its log")
        yield _json_lines(commit)


def _delta(table: Path) -> Files:
    added, settings, features = {}, {}, set()
    for actions in _delta_commits(table / "_delta_log"):
        # Removals go first: a commit may remove a file and add it again, in either order.
        for action in actions:
            if remove := action.get("remove"):
                added.pop(unquote(remove["path"]), None)
        for action in actions:
            if add := action.get("add"):
                added[unquote(add["path"])] = add
            if metadata := action.get("metaData"):
                settings = dict(metadata.get("configuration") or {})
            if protocol := action.get("protocol"):
                features = set(protocol.get("readerFeatures") or ())
    if unknown := features - DELTA_FEATURES:
        raise NeedsEngine(f"it uses {min(unknown)}")
    if settings.get("delta.columnMapping.mode", "none") != "none":
        raise NeedsEngine("it uses column mapping")
    if any(add.get("deletionVector") for add in added.values()):
        raise NeedsEngine("it has deletion vectors")
    if any(re.match(r"/|[\w+.-]+:/", path) for path in added):
        raise NeedsEngine("its log points to files elsewhere")
    return {
        table / path: {
            name: text or None for name, text in dict(add.get("partitionValues") or {}).items()
        }
        for path, add in added.items()
    }


def _sink(table: Path) -> Files:
    logs = [f for f in (table / "_spark_metadata").iterdir() if f.stem.isdecimal()]
    # A compacted batch repeats all that is left of those before it.
    start = max((int(log.stem) for log in logs if log.suffix == ".compact"), default=0)
    batches = {int(log.stem): log for log in logs if log.suffix in ("", ".compact")}
    live: Files = {}
    for batch in range(start, max(batches, default=-1) + 1):
        if batch not in batches:
            raise Incomplete(f"batch {batch} of its log")
        for entry in _json_lines(batches[batch], skip=1):
            # The log's paths are absolute, and the folder may have been moved since.
            *folders, name = unquote(entry["path"]).split("/")
            partitions = list(takewhile(lambda part: "=" in part, reversed(folders)))[::-1]
            places = [table.joinpath(*partitions[n:], name) for n in range(len(partitions) + 1)]
            live[next(filter(Path.is_file, places), places[0])] = {}
    return live


def _iceberg(table: Path) -> Files:
    """Its lists of files are in Avro, but its totals show when every file must be live."""
    versions = table.glob("metadata/*.metadata.json*")
    newest = max(versions, key=lambda file: int(re.split(r"[-.]", file.name.lstrip("v"))[0]))
    metadata = json.loads(newest.read_bytes())
    summaries = {s["snapshot-id"]: s["summary"] for s in metadata["snapshots"]}
    totals = summaries[metadata["current-snapshot-id"]]
    files = list(table.glob("data/**/[!.]*.parquet"))
    if int(totals["total-data-files"]) != len(files) or int(totals.get("total-delete-files", 0)):
        raise NeedsEngine("its folder holds other rows than its current snapshot")
    return {file: {} for file in files}


def _hudi(table: Path) -> Files:
    raise NeedsEngine("only Hudi can tell which versions of its rows are current")
