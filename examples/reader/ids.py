"""Gives a column of ids one type and spelling, so that no id counts twice and no two count once.

pandas turns whole numbers into floats wherever one is missing, so 1 in one file is 1.0 in the next.
"""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from .options import InputError

LIKE_NULL = pa.array(["NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "None", "\\N"])
WHOLE = r"(0|-?[1-9][0-9]*)"
POINT_ZERO = rf"^{WHOLE}\.0$"
EXPONENT = r"^-?[0-9](\.[0-9]+)?[eE]\+[0-9]+$"
# A fraction that ends in 0, such as the version 1.10, was not printed from a float.
FRACTION = r"^-?[0-9]+\.[0-9]*[1-9]$|^-?[0-9](\.[0-9]+)?e-[0-9]+$|^-?inf$"
NUMBER = rf"^-?[0-9]+(\.0)?$|{FRACTION}|{EXPONENT}"
# From here on, a float of so many bits stands for more than one whole number.
INEXACT = {16: 2.0**11, 32: 2.0**24, 64: 2.0**53}


class Ids:
    """One option's column. It must `see` every batch before it can `clean` any."""

    def __init__(self, option: str) -> None:
        self._name = f"the --{option} column"
        self._types: dict[pa.DataType, Path] = {}  # of the batches that hold a value
        self._empty_type = pa.string()
        self._whole = self._fractions = False
        self._rounded = ""  # a float that may have lost digits, and its file
        self._text = ""  # why the column's text is not a list of numbers
        self._point_zero: set[str] = set()
        self._twin = ""  # a whole number that is also there with .0, and was kept apart

    def see(self, column: pa.Array, file: Path, typed: bool) -> None:
        """`typed` is false for CSV and folder names, where numbers can only be text."""
        values = _without_nan(column).drop_null()
        if not len(values):
            self._empty_type = column.type
            return
        self._types.setdefault(column.type, file)
        if pa.types.is_integer(column.type):
            self._whole = True
        elif pa.types.is_floating(column.type):
            floats = values.cast(pa.float64())
            self._fractions |= pc.any(pc.not_equal(floats, pc.floor(floats))).as_py()
            self._see_large(floats, INEXACT[column.type.bit_width], file)
        elif pa.types.is_string(column.type):
            self._see_text(values.unique(), file, typed)

    def _see_large(self, floats: pa.Array, limit: float, file: Path) -> None:
        if len(large := floats.filter(pc.greater_equal(pc.abs(floats), limit))):
            self._rounded = self._rounded or f"{large[0].as_py()} in {file}"

    def _see_text(self, texts: pa.Array, file: Path, typed: bool) -> None:
        texts = texts.filter(pc.invert(pc.is_in(texts, LIKE_NULL)))
        words = texts.filter(pc.invert(pc.match_substring_regex(texts, NUMBER)))
        if typed or len(words):
            self._text = self._text or ("is stored as text" if typed else f"holds '{words[0]}'")
        self._whole |= bool(len(_matching(texts, f"^{WHOLE}$")))
        self._fractions |= bool(len(_matching(texts, FRACTION)))
        point_zero = _matching(texts, POINT_ZERO)
        self._point_zero.update(text[:-2] for text in point_zero.to_pylist())
        self._see_large(point_zero.cast(pa.float64()), INEXACT[64], file)
        if len(exponents := _matching(texts, EXPONENT)):
            self._rounded = self._rounded or f"{exponents[0]} in {file}"

    def common_type(self) -> pa.DataType:
        """An id that is a number in one file and text in another would count twice."""
        first, *others = self._types or [self._empty_type]
        for other in others:
            numbers = all(pa.types.is_integer(t) or pa.types.is_floating(t) for t in (first, other))
            # 0.1 is another number in each width of float.
            if not numbers or (self._fractions and sum(map(pa.types.is_floating, self._types)) > 1):
                raise InputError(
                    f"{self._name} is {other} in {self._types[other]}, but {first} in"
                    f" {self._types[first]}; give it one type"
                )
        if self._rounded and not self._text and (self._whole or others):
            raise InputError(self._lost_digits())
        if not others:
            return first
        if self._fractions:
            return pa.float64()
        return pa.uint64() if pa.uint64() in self._types else pa.int64()

    def clean(self, column: pa.Array, file: Path) -> pa.Array:
        common = self.common_type()
        if column.type != common or len(self._types) > 1:
            column = _without_nan(column)
        if column.null_count == len(column):
            return pa.nulls(len(column), common)
        if pa.types.is_string(common):
            return self._one_spelling(column) if self._point_zero else column
        try:
            return column.cast(common)
        except pa.ArrowInvalid:
            raise InputError(
                f"{self._name} has numbers in {file} that do not fit the {common} of other files;"
                " give it one type"
            ) from None

    def _one_spelling(self, column: pa.Array) -> pa.Array:
        if self._text:
            twins = (text for text in column.unique().to_pylist() if text in self._point_zero)
            self._twin = self._twin or next(twins, "")
            return column
        if self._rounded or (self._fractions and not self._whole):
            return column  # all floats, and so of one spelling already
        return pc.replace_substring_regex(column, POINT_ZERO, r"\1")

    def notes(self) -> list[str]:
        if self._twin:
            return [
                f"'{self._twin}' and '{self._twin}.0' count as two, since {self._name}"
                f" {self._text}; if they are one id, write it one way."
            ]
        return [f"Note that {self._lost_digits()}."] if self._rounded and not self._text else []

    def _lost_digits(self) -> str:
        return (
            f"{self._name} has {self._rounded}, a float that may have lost digits; write the file"
            " again from its source, with whole numbers (in pandas, dtype='Int64')"
        )


def _matching(texts: pa.Array, pattern: str) -> pa.Array:
    return texts.filter(pc.match_substring_regex(texts, pattern))


def _without_nan(column: pa.Array) -> pa.Array:
    if not pa.types.is_floating(column.type):
        return column
    floats = column.cast(pa.float64())
    return pc.if_else(pc.is_nan(floats), None, floats)
