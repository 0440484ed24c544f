"""Downloading the paper's 180 instances, which are not ours to bundle."""

import hashlib
import http.client
import io
import tempfile
import urllib.request
from pathlib import Path

from bnp_dist.formats.atomic import replacing
from bnp_dist.model.errors import InputError

# The copy in LotSizingProblems.jl (MIT licence), at a fixed commit.
URL = (
    "https://raw.githubusercontent.com/rafaelmartinelli/LotSizingProblems.jl/"
    "229a63d4900aa0438257602c00291ce9768047cb/data/data.7z"
)
SHA256 = "949566b3edffed135a013622edb05915f433376ec0b28fdcd2d0179dd0854af4"
ARCHIVE = "data.7z"

_MOST_BYTES = 2**20  # the archive has 46 kB
_TIMEOUT_SECONDS = 30


def fetch(folder: Path, url: str) -> list[Path]:
    """Unpacks the verified archive into the folder, downloading it unless it is there already."""
    if not url.lower().startswith(("https://", "http://")):
        raise InputError(f"{url!r} is not an http or https address; to use a file, put it at {folder / ARCHIVE}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    archive = folder / ARCHIVE
    if not archive.exists():
        content = _download(url, archive)
        with replacing(archive) as temporary:
            temporary.write_bytes(content)
    content = archive.read_bytes()
    if fault := _checksum_fault(content):
        raise InputError(f"{archive}: {fault}; remove it and run this command again")
    return _unpack(content, folder)


def _download(url: str, archive: Path) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            content: bytes = response.read(_MOST_BYTES)
        fault = _checksum_fault(content)
    except (OSError, ValueError, http.client.HTTPException) as error:
        fault = str(error)
    if fault:
        raise OSError(
            f"could not download {url}: {fault}\n"
            f"Get this file in some other way:\n  {URL}\n  (SHA-256 {SHA256})\n"
            f"save it as\n  {archive.resolve()}\nand run this command again."
        )
    return content


def _checksum_fault(content: bytes) -> str | None:
    found = hashlib.sha256(content).hexdigest()
    return None if found == SHA256 else f"it is not the published archive (its SHA-256 is {found})"


def _unpack(content: bytes, folder: Path) -> list[Path]:
    import py7zr

    with tempfile.TemporaryDirectory() as scratch, py7zr.SevenZipFile(io.BytesIO(content)) as archive:
        archive.extractall(scratch)
        files = {folder / path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}
    for path, published in files.items():
        if path.exists() and path.read_bytes() != published:
            raise InputError(f"{path}: differs from the published instance; move it away, or choose another folder")
    for path, published in files.items():
        if not path.exists():
            with replacing(path) as temporary:
                temporary.write_bytes(published)
    return list(files)
