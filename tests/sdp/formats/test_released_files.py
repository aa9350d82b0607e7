"""Files that version 0.1.0 wrote keep their meaning."""

import json

import numpy as np
import pytest

from symred import sdp
from tests.sdp.formats.file_support import FILES, numbers

RELEASE = FILES / "release"
ONE, SWAP, FIRST = np.eye(2), np.array([[0, 2], [2, 0]]), np.eye(5)[0]
#: What that version reads from each file.
PROBLEMS = {
    "zero_rows.dat-s": sdp.Problem.lmi(np.eye(101)[0], SWAP, [ONE] + [0 * ONE] * 100),
    "sparse_under_a_dense_name.dat": sdp.Problem.lmi([1], SWAP, [ONE]),
    "as_long_as_a_dense_file.dat": sdp.Problem.lmi([1], FIRST, [FIRST]),
    "no_variable.dat-s": sdp.Problem.lmi([], -ONE, []),
    "square.mat": sdp.Problem.standard([1, 1], [[1, 2], [0, 1]], [3, 1]),
    "short_cones.mat": sdp.Problem.standard(
        [[2], [3, 5]], [[[1], [1, 1]]], [1], cones=["second_order", "rotated"]
    ),
    "cones.mat.gz": sdp.Problem.standard(
        [[1], [1, 0, 0], [1, 1], ONE + 1],
        [
            [[1], None, None, None],
            [None, [0, 1, 0], None, None],
            [None, [0, 0, 1], None, None],
            [None, None, None, ONE],
        ],
        [1, 3, 4, 1],
        cones=["free", "second_order", "rotated", "psd"],
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_entry_reads_as_it_did(name):
    assert numbers(sdp.read(RELEASE / name)) == numbers(PROBLEMS[name])


@pytest.mark.parametrize(
    ("name", "record"), json.loads((RELEASE / "values.json").read_text()).items()
)
def test_the_recorded_optimum_is_reached(name, record):
    problem = sdp.read(RELEASE / name)
    assert problem.m == record["m"]
    assert sdp.solve(problem).objective == pytest.approx(record["objective"], 1e-6)
