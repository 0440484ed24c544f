"""Taking a certificate apart, and writing one whose checksums are right whatever it says."""

import hashlib
import json
import struct

import numpy as np
import pyarrow as pa

from bnp_dist.verifier.frames import read_claim, read_steps

PRICES, SPLIT_SETUP, SPLIT_SUM, RENAME = range(1, 5)


def take_apart(path):
    """The claim, and its tree's steps as arrays of words."""
    with path.open("rb") as file:
        claim = read_claim(file)
        words = np.frombuffer(b"".join(read_steps(file, claim["tree"])), np.int64)
    steps, at = [], 0
    while at < len(words):
        steps.append(words[at : at + words[at] // 256].copy())
        at += len(steps[-1])
    return claim, steps


def kind_of(step):
    return step[0] % 256


def cuts_in(step):
    """The words of each, from its price on."""
    at = step[2]
    while kind_of(step) == PRICES and at < step[3]:
        yield (cut := step[at : at + 5 + 3 * step[at + 1]])
        at += len(cut)


def forge(path, claim, steps):
    words = b"".join(np.concatenate([[kind_of(step) + 256 * len(step)], step[1:]]).tobytes() for step in steps)
    packed = len(words).to_bytes(8, "little") + pa.Codec("zstd").compress(words, asbytes=True)
    content, digest = b"bnp-dist certificate 1\n", bytes(32)
    for tree, payload in ((claim["tree"], packed), (-1, json.dumps(claim).encode())):
        frame = struct.pack("<qq", tree, len(payload)) + payload
        digest = hashlib.sha256(digest + frame).digest()
        content += frame + digest
    path.write_bytes(content)
    return path
