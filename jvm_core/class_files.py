"""Reads and edits the constant pool of a class file, where it names all that it refers to."""

import struct
from collections.abc import Callable

TEXT, CLASS, FIELD, METHOD, INTERFACE_METHOD = 1, 7, 9, 10, 11
# By its tag, how many bytes any entry but a text has.
_SIZES = {3: 4, 4: 4, 5: 8, 6: 8, 7: 2, 8: 2, 9: 4, 10: 4, 11: 4, 12: 4, 15: 3, 16: 2, 18: 4}

# Each entry's tag and content, by its number.
Pool = dict[int, tuple[int, bytes]]


def read_pool(class_file: bytes) -> tuple[Pool, bytes]:
    """Return the pool, and the bytes that follow it."""
    [count] = struct.unpack_from(">H", class_file, 8)
    pool, at, number = {}, 10, 1
    while number < count:
        tag = class_file[at]
        start = at + (3 if tag == TEXT else 1)
        at = start + (_SIZES.get(tag) or struct.unpack_from(">H", class_file, at + 1)[0])
        pool[number] = tag, class_file[start:at]
        number += 2 if _SIZES.get(tag) == 8 else 1
    return pool, class_file[at:]


def texts_of(class_file: bytes) -> bytes:
    return b"\n".join(text for tag, text in read_pool(class_file)[0].values() if tag == TEXT)


def with_texts(class_file: bytes, change: Callable[[bytes], bytes]) -> bytes:
    """The class with every text passed through `change`."""
    pool, rest = read_pool(class_file)
    parts = [class_file[:10]]
    for tag, content in pool.values():
        if tag == TEXT:
            content = struct.pack(">H", len(change(content))) + change(content)
        parts.append(bytes([tag]) + content)
    return b"".join([*parts, rest])
