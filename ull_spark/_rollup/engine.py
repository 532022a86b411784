"""What the questions need of Spark or DuckDB."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from .definition import Definition
from .periods import Days
from .place import Place

# A lazy table, in whatever form suits the engine.
Rows = Any
# Text is SQL that both engines read, over columns that we named. The engine makes all others.
Expression = Any


class Dialect(NamedTuple):
    """Patterns of the SQL that the engines spell differently."""

    # Of a date: the days since 1970.
    day_number: str
    # A row for each number from the one to the other.
    each_number: str
    # An aggregate: all the values, as an array.
    gathered: str
    # Of an array and a place from 1 up: the element there, or NULL.
    element: str


class Engine(Protocol):
    place: Place
    dialect: Dialect

    def definition(self) -> Definition | None:
        """That of a stored row, or None if the place is empty."""

    def stored(self, definition: Definition, days: Days) -> Rows:
        """The stored rows of these days, and perhaps of others."""

    def column(self, name: str) -> Expression: ...

    def checked_rows(self, definition: Definition) -> Expression:
        """The column `rows`, or an error in a row of another definition."""

    def condition(self, given: object, argument: str) -> Expression:
        """The user's SQL, in the argument of this name."""

    def only_if(self, condition: Expression, column: str) -> Expression: ...

    def call(self, function: str, sketches: Expression, *options: float) -> Expression:
        """One of our scalar functions, named without its `ull_`."""

    def set_size(self, expression: str, columns: Sequence[str], confidence: float) -> Expression:
        """The expression's names are those of the columns."""

    def moving_union(self, column: str, keys: Sequence[str], order: str, width: int) -> Expression:
        """Over the rows of the same keys whose `order` is less than `width` below this row's."""

    def select(self, rows: Rows, columns: Mapping[str, Expression]) -> Rows: ...

    def where(self, rows: Rows, condition: Expression) -> Rows: ...

    def group(
        self, rows: Rows, keys: Sequence[str], unions: Sequence[str], others: Mapping[str, str]
    ) -> Rows:
        """The keys, the union of each of these columns under its name, and other aggregates."""

    def fetch(self, rows: Rows) -> Sequence[Sequence[Any]]:
        """Runs a query of few rows."""

    def result(self, rows: Rows) -> Any:
        """As the user gets them."""
