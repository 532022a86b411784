"""Asks one question of the Cython core, or many of the jar in a JVM that has no Spark."""

import subprocess
from base64 import b64decode, b64encode
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

import ull_spark
from ull_spark import arrow

DRIVER = Path(__file__).parents[1] / "java" / "SetsDriver.java"
JAR = Path(ull_spark.__file__).with_name("ull-spark.jar")


class Question(NamedTuple):
    function: str
    sketches: list
    text: str = ""  # an expression of s0, s1 and so on, the n of at_least, or an estimator
    confidence: float = 0.95
    interrupted_in: str = ""

    def __repr__(self):
        lengths = [sketch and len(sketch) for sketch in self.sketches]
        return f"{self.function}({self.text!r:.80}, {lengths!s:.80}, {self.confidence})"


def _column(sketches):
    return pa.array(sketches, pa.binary())


def _by_kernel(function, sketches, text, confidence, _):
    columns = [_column([sketch]) for sketch in sketches]
    lists = pa.array([sketches], pa.list_(pa.binary()))
    match function:
        case "bounds":
            return arrow.bounds(*columns, confidence).to_pylist()
        case "estimate":
            return arrow.estimate(*columns).to_pylist()
        case "overlap":
            return arrow.overlap(*columns).to_pylist()
        case "intersection_bounds":
            return arrow.intersection_bounds(*columns, confidence).to_pylist()
        case "set_size":
            named = {f"s{at}": column for at, column in enumerate(columns)}
            return arrow.set_size(text, confidence=confidence, **named).to_pylist()
        case "at_least":
            return arrow.at_least(lists, int(text), confidence).to_pylist()
        case "frequencies":
            return arrow.frequencies(lists, confidence)[0].as_py()
        case "to_hll":
            return arrow.to_hll(*columns)[0].as_py()
        case "hll_union":
            return arrow.hll_union_agg(_column(sketches))
        case "hll_estimate":
            return arrow.hll_estimate(*columns, estimator=text).to_pylist()
    raise KeyError(function)


def ask_cython(question):
    """A flat list of numbers, bytes, None, or an error's message."""
    try:
        found = _by_kernel(*question)
    except ValueError as error:
        return str(error)
    if not isinstance(found, list):
        return found
    return [x for row in found for x in (row.values() if isinstance(row, dict) else [row])]


def _read_answer(line):
    kind, _, rest = line.partition(" ")
    match kind:
        case "numbers":
            return [float.fromhex(number) for number in rest.split()]
        case "bytes":
            return b64decode(rest)
        case "error":
            return b64decode(rest).decode()
    return None if kind == "null" else line


def ask_java(questions, folder, *options, java="java"):
    """The answers, in the forms that `ask_cython` gives."""
    files = {None: "null"}
    lines = []
    for function, sketches, text, confidence, interrupted_in in questions:
        for sketch in sketches:
            if sketch not in files:
                files[sketch] = str(len(files))
                (folder / files[sketch]).write_bytes(sketch)
        names = " ".join(files[sketch] for sketch in sketches)
        level = repr(confidence).replace("nan", "NaN").replace("inf", "Infinity")
        fields = [function, names, level, b64encode(text.encode()).decode(), interrupted_in]
        lines.append("\t".join(fields))
    (folder / "questions").write_text("\n".join(lines))
    command = [java, *options, "-cp", JAR, DRIVER, folder]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=600)
    return [*map(_read_answer, done.stdout.splitlines())]
