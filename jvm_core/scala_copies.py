"""Makes classes that were compiled against Scala 2.13 run on Scala 2.12.

Spark's methods take `scala.collection.immutable.Seq` on the one and `scala.collection.Seq` on the
other. Each class that names it, or uses a class that does, gets a copy with those names changed.
Installer.java picks the copies at run time.
"""

import re
import struct
from collections.abc import Callable

SUFFIX = b"_2_12"
_SEQUENCE = re.compile(rb"scala/collection/immutable/((?:Indexed)?Seq)\b")
# A nested class goes with its outer class.
_OUTER_CLASS = re.compile(rb"ullspark/[\w/]+")
_UTF8 = 1
# By its tag, how many bytes any other entry of a constant pool has.
_SIZES = {3: 4, 4: 4, 5: 8, 6: 8, 7: 2, 8: 2, 9: 4, 10: 4, 11: 4, 12: 4, 15: 3, 16: 2, 18: 4}


def _with_texts(class_file: bytes, change: Callable[[bytes], bytes]) -> bytes:
    """The class with every text of its constant pool passed through `change`."""
    [count] = struct.unpack_from(">H", class_file, 8)
    parts, at, number = [class_file[:10]], 10, 1
    while number < count:
        tag = class_file[at]
        if tag == _UTF8:
            end = at + 3 + struct.unpack_from(">H", class_file, at + 1)[0]
            text = change(class_file[at + 3 : end])
            parts.append(struct.pack(">BH", tag, len(text)) + text)
        else:
            end = at + 1 + _SIZES[tag]
            parts.append(class_file[at:end])
        at = end
        number += 2 if _SIZES.get(tag) == 8 else 1
    return b"".join([*parts, class_file[at:]])


def _texts(class_file: bytes) -> bytes:
    found: list[bytes] = []
    _with_texts(class_file, lambda text: found.append(text) or text)
    return b"\n".join(found)


def copies_for_scala_2_12(classes: dict[str, bytes]) -> dict[str, bytes]:
    """Both hold class files by their paths in the jar."""
    outer = {path: _OUTER_CLASS.findall(path.encode())[0] for path in classes}
    texts = {path: _texts(class_file) for path, class_file in classes.items()}
    copied = {outer[path] for path in classes if _SEQUENCE.search(texts[path])}
    while users := {
        outer[path]
        for path in classes
        if outer[path] not in copied and copied.intersection(_OUTER_CLASS.findall(texts[path]))
    }:
        copied |= users

    def renamed(text: bytes) -> bytes:
        text = _SEQUENCE.sub(rb"scala/collection/\1", text)
        return _OUTER_CLASS.sub(lambda name: name[0] + SUFFIX * (name[0] in copied), text)

    return {
        renamed(path.encode()).decode(): _with_texts(class_file, renamed)
        for path, class_file in classes.items()
        if outer[path] in copied
    }
