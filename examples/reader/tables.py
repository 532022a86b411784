"""What the kinds of table share. A table's folder also keeps replaced and half-written files."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from .options import InputError


class Rows(NamedTuple):
    """A table's column names, and a function that reads some of those columns."""

    names: list[str]
    read: Callable[[list[str]], Iterable[pa.RecordBatch]]


class Part(NamedTuple):
    """A file or a whole table. Without `rows`, it is a plain Parquet or CSV file."""

    path: Path
    rows: Rows | None = None


class Incomplete(Exception):
    """Names what is missing from a table's folder."""


class Table:
    """`live` has the real paths of the files that hold the table's current rows."""

    kind: str
    spark_format: str
    live: Collection[Path]

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self.explaining():
            self.open()
            if gone := next((file for file in self.live if not file.is_file()), None):
                raise Incomplete(gone.name)

    def open(self) -> None:
        raise NotImplementedError

    def is_bookkeeping(self, file: Path) -> bool:
        return False

    def parts(self, met: dict[Path, Path], notes: list[str]) -> Iterator[Part]:
        """`met` has the files that --input means here, from their real paths to those given."""
        return (Part(path) for real, path in met.items() if real in self.live)

    def rows(self, names: list[str], read: Callable[[list[str]], Iterable[pa.RecordBatch]]) -> Rows:
        def explained(columns: list[str]) -> Iterator[pa.RecordBatch]:
            with self.explaining():
                yield from read(columns)

        return Rows(names, explained)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Gives every failure one line, with a remedy. The libraries' errors share no base."""
        table = f"the {self.kind} {self.folder}"
        try:
            yield
        except InputError:
            raise
        except ImportError as error:
            package = str(error.name).partition(".")[0]
            raise InputError(
                f"reading {table} needs the package {package}; `make demo` installs it"
            ) from None
        except Incomplete as error:
            raise InputError(f"{table} lacks {error}; copy the whole table again") from None
        except Exception as error:
            why = (str(error).strip() or repr(error)).splitlines()[0][:300]
            raise InputError(
                f"cannot read {table}: {why}; export it with"
                f" spark.read.format({self.spark_format!r}).load({str(self.folder)!r})"
                ".write.parquet(NEW_FOLDER), and give --input that folder"
            ) from None


class HudiTable(Table):
    kind, spark_format = "Hudi table", "hudi"

    def open(self) -> None:
        raise ValueError("only Hudi can tell which versions of its rows are current")


def real_path(file: Path) -> Path:
    """A file that is itself a link keeps its place, since that is where a table lists it."""
    return file.parent.resolve() / file.name
