"""Makes classes that were compiled against Scala 2.13 run on Scala 2.12.

Spark's methods take `scala.collection.immutable.Seq` on the one and `scala.collection.Seq` on the
other. Each class that names it, or uses a class that does, gets a copy with those names changed.
Installer.java picks the copies at run time.
"""

import re

from class_files import texts_of, with_texts

SUFFIX = b"_2_12"
_SEQUENCE = re.compile(rb"scala/collection/immutable/((?:Indexed)?Seq)\b")
# A nested class goes with its outer class.
_OUTER_CLASS = re.compile(rb"ullspark/[\w/]+")


def copies_for_scala_2_12(classes: dict[str, bytes]) -> dict[str, bytes]:
    """Both hold class files by their paths in the jar."""
    outer = {path: _OUTER_CLASS.findall(path.encode())[0] for path in classes}
    texts = {path: texts_of(class_file) for path, class_file in classes.items()}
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
        renamed(path.encode()).decode(): with_texts(class_file, renamed)
        for path, class_file in classes.items()
        if outer[path] in copied
    }
