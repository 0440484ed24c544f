"""The envelope of every stored Arrow file: a kind, a format version, a JSON header and a checksum."""

import hashlib
import io
import json
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from bnp_dist.formats.atomic import replacing
from bnp_dist.model.errors import InputError

# Arrow has no checksums. Ours is the SHA-256 of the whole file with this in the checksum's place.
_BLANK = b"sha256:" + b"0" * 64


class Stored(NamedTuple):
    table: pa.Table
    header: dict[str, Any]
    version: int


def write_table(path: Path, table: pa.Table, kind: str, version: int, header: dict[str, Any]) -> None:
    """Writes atomically. Raises OSError, leaving any earlier file as it was."""
    metadata = {"checksum": _BLANK, "format": f"bnp-dist/{kind}", "format_version": str(version)}
    table = table.replace_schema_metadata(metadata | {"header": json.dumps(header, allow_nan=False)})
    sink = io.BytesIO()  # it gives up its content without a copy
    with pa.ipc.new_file(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        writer.write_table(table)
    content = sink.getvalue()
    with replacing(path) as temporary:
        temporary.write_bytes(content.replace(_BLANK, _checksum(content)))


def read_table(path: Path, kind: str, newest_version: int) -> Stored:
    """Refuses, by name, a file that is missing, torn, altered, of another kind or from a later release."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    try:
        reader = pa.ipc.open_file(content)
        metadata = reader.schema.metadata or {}
    except (pa.ArrowException, OSError, ValueError):
        raise InputError(f"{path}: is cut off, or is not an Arrow file") from None
    if metadata.get(b"format") != f"bnp-dist/{kind}".encode():
        raise InputError(f"{path}: is not a bnp-dist {kind} file")
    checksum = metadata.get(b"checksum", _BLANK)
    if checksum != _checksum(content.replace(checksum, _BLANK)):
        raise InputError(f"{path}: was altered or damaged after it was written (its checksum does not match)")
    version = int(metadata[b"format_version"])
    if version > newest_version:
        raise InputError(f"{path}: has {kind} format {version}, from a later bnp-dist; upgrade to open it")
    return Stored(reader.read_all(), json.loads(metadata[b"header"]), version)


def _checksum(content: bytes) -> bytes:
    return b"sha256:" + hashlib.sha256(content).hexdigest().encode()
