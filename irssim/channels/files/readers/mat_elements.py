"""The data elements that a MAT file of versions 5 to 7 is made of."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

HEADER = 128
UINT8, MATRIX, COMPRESSED, UTF16, UTF32 = 2, 14, 15, 17, 18  # types of element
CHAR_CLASS, UINT16_CLASS, UINT32_CLASS, OPAQUE_CLASS = 4, 11, 13, 17  # classes of matrix
CONTAINERS = (1, 2, 3, 16, OPAQUE_CLASS)  # cell, struct, object, function


class Matrix(NamedTuple):
    kind: int  # its class
    start: int  # of its flags. Then come its size, its name and its data
    depth: int  # the containers around it


def byte_order(head: bytes | bytearray) -> str:
    return "<" if head[126:128] == b"IM" else ">"


def tag(data: bytes | bytearray, place: int, order: str) -> tuple[int, int, int, int]:
    """An element's type, the start and length of its content, and where the next one starts."""
    kind, length = struct.unpack_from(f"{order}II", data, place)
    if kind >> 16:  # a small element, which shares 8 bytes with its tag
        return kind & 0xFFFF, place + 4, kind >> 16, place + 8
    return kind, place + 8, length, place + 8 + length + -length % 8


def matrices(file: bytearray) -> Iterator[Matrix]:
    """Every one in an uncompressed file, however deep."""
    ends: list[int] = []
    order, place = byte_order(file), HEADER
    while place + 8 <= len(file):
        while ends and ends[-1] <= place:
            ends.pop()
        element, first, length, place = tag(file, place, order)
        if element == MATRIX and length > 16:
            kind = struct.unpack_from(f"{order}I", file, first + 8)[0] & 0xFF
            yield Matrix(kind, first, len(ends))
            if kind in CONTAINERS:
                ends.append(place)
                place = first


def mark_as_text(file: bytearray, matrix: Matrix, encoding: int) -> None:
    """Declare that a matrix holds characters, and the type of element that encodes them."""
    order, data = byte_order(file), matrix.start
    for _ in range(3):
        data = tag(file, data, order)[3]
    for place, value in ((matrix.start + 8, CHAR_CLASS), (data, encoding)):
        (word,) = struct.unpack_from(f"{order}I", file, place)
        struct.pack_into(f"{order}I", file, place, word & ~0xFF | value)
