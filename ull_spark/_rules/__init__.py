"""The tables that both engines follow. The jar's build copies them."""

from functools import cache
from importlib.resources import files


@cache
def rules(table: str) -> list[list[str]]:
    lines = files(__name__).joinpath(f"{table}.tsv").read_text().splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")]
