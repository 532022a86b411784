"""Opens a Delta table with deltalake, through a stand-in folder where that refuses the real one.

The stand-in holds links to the table's files, so the table itself is never changed.
"""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow.parquet as pq

if TYPE_CHECKING:
    import deltalake

LOG = "_delta_log"
# deltalake misreads a folder's path that has characters such as % and [.
PLAIN_PATH = re.compile(r"[\w/ .=-]+")
COMMIT_OR_CHECKPOINT = re.compile(r"\d{20}(\.checkpoint(\..+)?)?\.(json|parquet)")


def open_table(folder: Path, stand_in: Path) -> "deltalake.DeltaTable":
    """`stand_in` is an empty folder, which must last as long as the table."""
    from deltalake import DeltaTable

    if not PLAIN_PATH.fullmatch(str(folder)):
        return DeltaTable(_fill_stand_in(folder, stand_in))
    try:
        return DeltaTable(folder)
    except Exception:
        # deltalake refuses a hint at a checkpoint that is gone, and Spark's user-defined types.
        # Its errors have no kind or lasting wording to tell those by.
        with suppress(Exception):
            return DeltaTable(_fill_stand_in(folder, stand_in))
        raise


def _fill_stand_in(folder: Path, stand_in: Path) -> Path:
    (stand_in / LOG).mkdir()
    # A link for each child, since deltalake would resolve a link to the whole.
    for child in [*folder.iterdir(), *(folder / LOG).iterdir()]:
        # The hint and the checksums only save time, and a checksum repeats the schema.
        if child.name not in (LOG, "_last_checkpoint") and child.suffix != ".crc":
            (stand_in / child.relative_to(folder)).symlink_to(child)
    _commit_plain_types(stand_in / LOG)
    return stand_in


def _commit_plain_types(log: Path) -> None:
    """Replace each user-defined type, such as an ML vector, with the type that it is stored as."""
    files = sorted(file for file in log.iterdir() if COMMIT_OR_CHECKPOINT.fullmatch(file.name))
    metadata = next(filter(None, map(_metadata_in, reversed(files))), None)
    if not metadata:
        return
    schema = json.loads(metadata["schemaString"], object_hook=_stored_type)
    if schema != json.loads(metadata["schemaString"]):
        action = {"metaData": metadata | {"schemaString": json.dumps(schema)}}
        version = int(files[-1].name.partition(".")[0]) + 1
        (log / f"{version:020}.json").write_text(json.dumps(action))


def _stored_type(part: dict) -> dict | str:
    return part.get("sqlType", part) if part.get("type") == "udt" else part


def _metadata_in(file: Path) -> dict | None:
    if file.suffix == ".json":
        actions = map(json.loads, filter(bytes.strip, file.read_bytes().splitlines()))
        return next((action["metaData"] for action in actions if action.get("metaData")), None)
    with pq.ParquetFile(file) as checkpoint:
        found = checkpoint.read(["metaData"]).drop_null().to_pylist()
    if not found:
        return None
    # Arrow gives a map as a list of pairs.
    metadata = found[0]["metaData"]
    metadata["configuration"] = dict(metadata["configuration"] or {})
    metadata["format"]["options"] = dict(metadata["format"]["options"] or {})
    return metadata
