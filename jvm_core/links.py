"""Lists the classes and members that the jar uses, for Linkage.java to look up on a live Spark."""

import struct
from collections.abc import Iterable, Iterator

from class_files import CLASS, FIELD, INTERFACE_METHOD, METHOD, read_pool
from scala_copies import SUFFIX

# What must link for each of SessionInstaller's steps.
_STEPS = {
    "functions": ("sketch/", "sql/", "install/FunctionNames", "install/ExpressionTrial"),
    "operator": ("cube/", "fused/", "spill/"),
    "windows": ("window/", "spill/"),
}
_KINDS = {FIELD: "field", METHOD: "method", INTERFACE_METHOD: "interface"}


def _links(class_file: bytes) -> Iterator[str]:
    """Rows of a class's name, a kind of link, a member's name and its type."""
    pool, _ = read_pool(class_file)

    def texts(number: int) -> list[str]:
        return [pool[at][1].decode() for [at] in struct.iter_unpack(">H", pool[number][1])]

    for number, (tag, content) in pool.items():
        if tag == CLASS:
            yield f"{texts(number)[0].replace('/', '.')}\tclass"
        elif tag in _KINDS:
            owner, member = struct.unpack(">HH", content)
            name, kind = texts(member)
            signature = f"(){kind}" if tag == FIELD else kind
            yield f"{texts(owner)[0].replace('/', '.')}\t{_KINDS[tag]}\t{name}\t{signature}"


def _listing(class_files: Iterable[bytes]) -> bytes:
    lines = {line for class_file in class_files for line in _links(class_file)}
    return "\n".join(sorted(line for line in lines if not line.startswith(("java.", "[")))).encode()


def link_lists(classes: dict[str, bytes], copies: dict[str, bytes]) -> dict[str, bytes]:
    """One file for each step and Scala version. All three hold files by their paths in the jar."""
    suffix = SUFFIX.decode()
    for_2_12 = classes | {path.replace(suffix, ""): copy for path, copy in copies.items()}
    return {
        f"ullspark/{step}{ending}.links": _listing(
            file for path, file in files.items() if path.removeprefix("ullspark/").startswith(parts)
        )
        for step, parts in _STEPS.items()
        for ending, files in (("", classes), (suffix, for_2_12))
    }
