"""Keeps pyiceberg on the local disk, whatever addresses and settings a table's metadata has."""

import errno
import re
from pathlib import Path

from pyarrow.fs import LocalFileSystem
from pyiceberg.io.pyarrow import PyArrowFile, PyArrowFileIO

LOCAL = re.compile(r"(?:file:(?://)?)?(/.*)", re.DOTALL)


class LocalFiles(PyArrowFileIO):
    """Iceberg's paths are absolute, but the table may have been moved or downloaded to `folder`."""

    def __init__(self, written_at: str, folder: Path) -> None:
        super().__init__()
        self._written_at, self._folder = _without_scheme(written_at).rstrip("/") + "/", folder

    def place(self, location: str) -> Path:
        if (path := _without_scheme(location)).startswith(self._written_at):
            return self._folder / path.removeprefix(self._written_at).lstrip("/")
        if local := LOCAL.fullmatch(location):
            return Path(local[1])
        raise ValueError(f"its file {location} is not on this disk")

    def new_input(self, location: str) -> PyArrowFile:
        if not (path := self.place(location)).is_file():
            raise FileNotFoundError(errno.ENOENT, "No such file", str(path))
        return PyArrowFile(location, str(path), LocalFileSystem())


def _without_scheme(location: str) -> str:
    """Writers spell one place as /a, file:/a and file:///a, or with s3 and s3a."""
    return re.sub(r"^[\w+.-]+:(//)?", "", location)
