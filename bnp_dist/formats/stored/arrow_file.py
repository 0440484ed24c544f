"""The envelope of every stored Arrow file: a kind, a format version, a JSON header and a checksum.

Files are written and read a batch at a time, so that a large one never needs a second copy in memory.
"""

import hashlib
import io
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from bnp_dist.formats.atomic import replacing
from bnp_dist.model.errors import InputError

# Arrow has no checksums. Ours is the SHA-256 of the whole file with this in the checksum's place.
_BLANK = b"sha256:" + b"0" * 64
_CHUNK_BYTES = 2**20


class Stored(NamedTuple):
    table: pa.Table
    header: dict[str, Any]
    version: int


def write_table(path: Path, table: pa.Table, kind: str, version: int, header: dict[str, Any]) -> None:
    write_batches(path, table.schema, table.to_batches(), kind, version, header)


def write_batches(
    path: Path, schema: pa.Schema, batches: Iterable[pa.RecordBatch], kind: str, version: int, header: dict[str, Any]
) -> None:
    """Writes atomically. Raises OSError, leaving any earlier file as it was."""
    metadata = {"checksum": _BLANK, "format": f"bnp-dist/{kind}", "format_version": str(version)}
    schema = schema.with_metadata(metadata | {"header": json.dumps(header, allow_nan=False)})
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)  # each thread would keep memory of its own
    with replacing(path) as temporary, temporary.open("wb") as file:
        sink = _ChecksumSink(file)
        with pa.ipc.new_file(sink, schema, options=options) as writer:
            for batch in batches:
                writer.write_batch(batch)
        sink.fill_in_checksum()


def read_table(path: Path, kind: str, newest_version: int) -> Stored:
    with open_batches(path, kind, newest_version) as (reader, header, version):
        return Stored(reader.read_all(), header, version)


@contextmanager
def open_batches(
    path: Path, kind: str, newest_version: int
) -> Iterator[tuple[pa.RecordBatchFileReader, dict[str, Any], int]]:
    """Refuses, by name, a file that is missing, torn, altered, of another kind or from a later release."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    with file:
        try:
            reader = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(use_threads=False))
            metadata = reader.schema.metadata or {}
        except (pa.ArrowException, OSError, ValueError):
            raise InputError(f"{path}: is cut off, or is not an Arrow file") from None
        if metadata.get(b"format") != f"bnp-dist/{kind}".encode():
            raise InputError(f"{path}: is not a bnp-dist {kind} file")
        if not _matches(file, metadata.get(b"checksum", _BLANK)):
            raise InputError(f"{path}: was altered or damaged after it was written (its checksum does not match)")
        version = int(metadata[b"format_version"])
        if version > newest_version:
            raise InputError(f"{path}: has {kind} format {version}, from a later bnp-dist; upgrade to open it")
        yield reader, json.loads(metadata[b"header"]), version


class _ChecksumSink(io.RawIOBase):
    """Arrow writes the metadata twice, each time in one piece."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._digest = file, hashlib.sha256()
        self._blanks: list[int] = []

    def writable(self) -> bool:
        return True

    def write(self, piece: Any) -> int:
        self._digest.update(piece)
        self._blanks += [self._file.tell() + blank.start() for blank in re.finditer(_BLANK, piece)]
        return self._file.write(piece)

    def fill_in_checksum(self) -> None:
        for place in self._blanks:
            self._file.seek(place)
            self._file.write(b"sha256:" + self._digest.hexdigest().encode())


def _matches(file: BinaryIO, checksum: bytes) -> bool:
    digest, rest = hashlib.sha256(), b""
    file.seek(0)
    while chunk := file.read(_CHUNK_BYTES):
        chunk = (rest + chunk).replace(checksum, _BLANK)
        digest.update(chunk[: -len(_BLANK)])
        rest = chunk[-len(_BLANK) :]  # it may hold the start of a checksum
    digest.update(rest)
    return checksum == b"sha256:" + digest.hexdigest().encode()
