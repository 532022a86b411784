"""The folder that a Spark stream writes. No library but Spark reads its log."""

import json
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

from .tables import Incomplete, Table


class StreamingSink(Table):
    kind, spark_format = "streaming sink", "parquet"

    def open(self) -> None:
        logs = [f for f in (self.folder / "_spark_metadata").iterdir() if f.stem.isdecimal()]
        # A compacted batch repeats all that is left of those before it.
        start = max((int(log.stem) for log in logs if log.suffix == ".compact"), default=0)
        batches = {int(log.stem): log for log in logs if log.suffix in ("", ".compact")}
        self.live = set()
        for batch in range(start, max(batches, default=-1) + 1):
            if batch not in batches:
                raise Incomplete(f"batch {batch} of its log")
            # The first line is the log's version.
            lines = filter(bytes.strip, batches[batch].read_bytes().splitlines()[1:])
            self.live.update(self._place(json.loads(line)["path"]) for line in lines)

    def _place(self, logged: str) -> Path:
        """The log's paths are absolute, and the folder may have been moved since."""
        *folders, name = unquote(logged).split("/")
        partitions = list(takewhile(lambda part: "=" in part, reversed(folders)))[::-1]
        places = [self.folder.joinpath(*partitions[n:], name) for n in range(len(partitions) + 1)]
        return next(filter(Path.is_file, places), places[0])
