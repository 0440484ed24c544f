"""Reading a certificate's file, a frame at a time."""

import hashlib
import json
import os
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import pyarrow as pa

KIND, VERSION = b"bnp-dist certificate ", b"1\n"
END = -1  # in the place of a tree's number
HEAD_BYTES, DIGEST_BYTES = 16, 32
MOST_BYTES = 2**31  # of one frame's steps


class Rejected(Exception):
    """Says why the certificate proves nothing."""


def read_claim(file: BinaryIO) -> dict[str, Any]:
    """The last frame's content. Checks all frames' digests on the way."""
    last = None
    for last in _frames(file):  # noqa: B007
        pass
    if last is None or last[0] != END:
        raise Rejected("it has no end: it is cut off, or its solve was killed and has not been resumed")
    return dict(json.loads(last[1]))


def read_steps(file: BinaryIO, tree: int) -> Iterator[bytes]:
    """Whole steps, as many as one frame holds."""
    for own_tree, content in _frames(file):
        if own_tree == tree:
            if (size := int.from_bytes(content[:8], "little")) > MOST_BYTES:
                raise ValueError
            yield pa.Codec("zstd").decompress(content[8:], size, asbytes=True)


def _frames(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    size, digest = file.seek(0, os.SEEK_END), bytes(DIGEST_BYTES)
    file.seek(0)
    if file.read(len(KIND)) != KIND:
        raise Rejected("it is not a bnp-dist certificate")
    if file.read(len(VERSION)) != VERSION:
        raise Rejected("it is damaged, or has the format of a later bnp-dist")
    while (start := file.tell()) < size:
        head = file.read(HEAD_BYTES).ljust(HEAD_BYTES)
        tree, length = struct.unpack("<qQ", head)
        if start + HEAD_BYTES + length + DIGEST_BYTES > size:
            raise Rejected(f"it is cut off or damaged, in the frame at byte {start:,}")
        content = file.read(length)
        digest = hashlib.sha256(digest + head + content).digest()
        if file.read(DIGEST_BYTES) != digest:
            raise Rejected(f"it is damaged: the checksum of the frame at byte {start:,} does not match")
        yield tree, content
