"""A picture of shaded relief as a PNG file.

Pillow filters every row, and cannot be told not to. On relief that takes three times as long and
gives a larger file.
"""

import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

SIGNATURE = b"\x89PNG\r\n\x1a\n"
BITS, TRUE_COLOUR = 8, 2


def _chunk(kind: bytes, content: bytes) -> bytes:
    check = zlib.crc32(content, zlib.crc32(kind))
    return b"".join([len(content).to_bytes(4, "big"), kind, content, check.to_bytes(4, "big")])


def write_png(path: Path, picture: Image.Image) -> None:
    rows = np.zeros((picture.height, 1 + 3 * picture.width), np.uint8)  # The first 0 is no filter.
    rows[:, 1:] = np.asarray(picture.convert("RGB")).reshape(picture.height, -1)
    header = struct.pack(">IIBBxxx", *picture.size, BITS, TRUE_COLOUR)
    chunks = (b"IHDR", header), (b"IDAT", zlib.compress(rows.data, 1)), (b"IEND", b"")
    path.write_bytes(SIGNATURE + b"".join(_chunk(*chunk) for chunk in chunks))
