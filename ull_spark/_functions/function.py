"""What the table says of a function, and what follows from that."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import pyarrow as pa

from .._grouped import OUTPUT_BATCH_BYTES
from .kernels.sketches import precision
from .parameters import Parameter
from .result_types import ResultType, as_declared


class Function(NamedTuple):
    """Its name in SQL and in Python is `ull_` and `name`. The parameters are in SQL's order."""

    name: str
    kind: Literal["aggregate", "scalar"]
    required: tuple[Parameter, ...]
    optional: tuple[Parameter, ...]
    result: ResultType
    # An aggregate's takes one group. A function with none is only in SQL, where it runs natively.
    kernel: Callable[..., Any] | None = None
    # An aggregate's kernel for many groups at once.
    kernel_of_groups: Callable[..., pa.Array] | None = None
    # Whether the last parameter may be given any number of times.
    repeats: bool = False
    # Whether it can make a dense sketch of a few bytes, and so gigabytes of one batch.
    expands: bool = False

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.required + self.optional

    @property
    def in_python(self) -> bool:
        return self.kernel is not None

    @property
    def takes_only_sketches(self) -> bool:
        """SQL can call these without the jar. A UDF could not see the collation of values."""
        roles = {parameter.role for parameter in self.parameters}
        return "sketches" in roles and "values" not in roles

    @property
    def usage(self) -> str:
        required = ", ".join(parameter.name for parameter in self.required)
        optional = "".join(f"[, {parameter.name}]" for parameter in self.optional)
        return f"ull_{self.name}({required}{optional}{', ...' * self.repeats})"

    def checked(self, options: Mapping[str, object]) -> dict[str, Any]:
        """For a front end that builds a query now and runs it later."""
        checks = {parameter.name: parameter.check for parameter in self.parameters}
        return {name: checks[name](value) for name, value in options.items()}

    def run(self, /, *columns: Any, **options: Any) -> Any:
        """The result in its declared type. If it `expands`, that is an iterator of arrays."""
        assert self.kernel is not None
        if self.expands:
            return _in_slices(self.kernel, *columns, **options)
        found = self.kernel(*columns, **options)
        return found if self.kind == "aggregate" else as_declared(found, self.result)


def _in_slices(kernel: Callable[..., pa.Array], column: Any, **options: Any) -> Iterator[pa.Array]:
    """As many rows at a time as make a few megabytes of dense sketches."""
    p = options.get("p") or int(precision(column).drop_null().to_numpy().max(initial=0))
    rows = OUTPUT_BATCH_BYTES >> p
    return (kernel(column[at : at + rows], **options) for at in range(0, len(column), rows))
