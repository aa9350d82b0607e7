"""Every random stream that symred draws from.

Users draw their data from `default_rng(0)`. A "generic" vector from that same stream can be the
very axis of their rotation, so each purpose has a stream of its own that no plain seed gives.
"""

import zlib

import numpy as np

from symred._core.aliases import Array, Rng

#: The letters "symred" as a number. It sets these streams apart from those of any plain seed.
_SIGNATURE = int.from_bytes(b"symred", "big")
#: Twice an integer below this, plus one, still fits in an int64.
RANDOM_INTEGER_RANGE = 2**62


def stream(purpose: str, seed: int = 0) -> np.random.Generator:
    """Return a generator that is independent of those for other purposes, and of users' own."""
    key = (_SIGNATURE, zlib.crc32(purpose.encode()))
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


def random_integers(rng: Rng, count: int | None = None) -> Array:
    """Draw one integer or several, as seeds or hash keys. Two are hardly ever equal."""
    return np.asarray(rng.integers(RANDOM_INTEGER_RANGE, size=count))


def labelling_stream() -> np.random.Generator:
    """Return the stream whose draws number a group's elements. It must never change.

    Conjugacy classes of equal order and size are sorted by those numbers, and the labels of
    irreps follow the classes. So these draws are a released convention, as the labels are. They
    only steer searches: no test of a result may draw from this stream.
    """
    return np.random.Generator(np.random.PCG64(0))
