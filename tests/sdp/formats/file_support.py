"""Small problems and files that the tests of the formats share."""

from io import BytesIO
from pathlib import Path

import numpy as np
from scipy import io

from symred import sdp
from tests.support import dense

FILES = Path(__file__).parent / "files"
SEDUMI = {
    "A": np.array([[1.0, 1, 0, 0, 1]]),
    "b": 1.0,
    "c": [3.0, 2, 1, 1, 2],
    "K": {"l": 1, "s": 2},
}
#: The problem that `SEDUMI` states.
STANDARD = sdp.Problem.standard([[3], np.eye(2) + 1], [[[1], np.eye(2)]], [1])


def reader(folder):
    """Return a function that puts text or bytes into a file in a folder, and reads that."""

    def read(content, name="problem.dat-s"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sdp.read(folder / name)

    read.folder = folder
    return read


def mat(variables, **options):
    io.savemat(stream := BytesIO(), variables, **options)
    return stream.getvalue()


def numbers(problem):
    def plain(value):
        return list(map(plain, value)) if isinstance(value, list | tuple) else dense(value).tolist()

    return problem.form, problem.cones, plain(problem.arrays())


def spread(rng, block):
    """Give each entry of a symmetric matrix or a vector its own power of ten."""
    exponents = rng.uniform(-140, 140, np.shape(block))
    return block * 10 ** (exponents + exponents.T)
