"""The conventions of SDPA, CSDP, SCIP-SDP, SeDuMi, YALMIP and Octave."""

import gzip
import re
import shutil
import struct
import subprocess

import numpy as np
import pytest
from scipy import io, sparse
from scipy.optimize import linprog

from symred import InputError, sdp
from tests.sdp.formats.file_support import FILES, SEDUMI, STANDARD, mat, numbers, reader

ONE, ZERO, J = np.eye(2), np.zeros((2, 2)), np.eye(2) + 1
#: Problems that the programs refuse if they are written as they are, with their optima.
AWKWARD = {
    "many zero matrices": (
        sdp.Problem.lmi(np.eye(301)[7], J, [ZERO] * 7 + [ONE] + [ZERO] * 293),
        3,
    ),
    "only zero matrices": (sdp.Problem.lmi([0, 0], -J, [ZERO, ZERO]), 0),
    "no variable": (sdp.Problem.lmi([], -J, []), 0),
    "no entry": (sdp.Problem.lmi([0], ZERO, [ZERO]), 0),
    "a cost on a zero matrix": (sdp.Problem.lmi([2, 0, 1, -3], J, [ZERO, ZERO, ONE, ZERO]), None),
}
RELAXED = "1\n1\n-1\n1\n0 1 1 1 0.5\n1 1 1 1 1\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.mark.parametrize("name", AWKWARD)
def test_an_sdpa_file_has_short_comments_and_no_zero_matrix_and_reads_back(tmp_path, name):
    sdp.write(problem := AWKWARD[name][0], path := tmp_path / "out.dat-s")
    lines = path.read_text().splitlines()
    assert max(map(len, (line for line in lines if line[0] == "*"))) < 250
    m, _, _, _, *entries = (line.split() for line in lines if line[0] != "*")
    filled = {int(entry[0]) for entry in entries if float(entry[4])}
    assert filled | {0} == set(range(int(m[0]) + 1)) != {0}
    assert numbers(sdp.read(path)) == numbers(problem)


@pytest.mark.parametrize("program", ["csdp", "sdpa"])
@pytest.mark.parametrize("name", AWKWARD)
def test_csdp_and_sdpa_find_the_optimum_of_awkward_problems(tmp_path, program, name):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    problem, optimum = AWKWARD[name]
    sdp.write(problem, tmp_path / "in.dat-s")
    done = subprocess.run(
        [program, "in.dat-s", "out"], cwd=tmp_path, capture_output=True, text=True
    )
    if optimum is None:
        assert re.search("primal infeasible|pUNBD|pFEAS_dINF", done.stdout)
    else:
        found = re.search(r"(?:Dual objective value:|objValPrimal =) (\S+)", done.stdout)
        assert float(found[1]) == pytest.approx(optimum, abs=1e-5)


def test_a_comment_on_padding_that_does_not_fit_the_data_is_ignored(read, tmp_path):
    sdp.write(AWKWARD["no variable"][0], path := tmp_path / "out.dat-s")
    comments = "".join(re.findall(r"\*.*\n", path.read_text()))
    bounded = "1\n2\n-1 -1\n1\n0 1 1 1 -1\n1 2 1 1 1\n"
    assert numbers(read(comments + bounded)) == numbers(read(bounded))


@pytest.mark.parametrize("name", ["out.dat", "out.sdpa", "out.dat.gz", "OUT.DAT-S"])
def test_a_name_that_sdpa_reads_as_dense_is_pointed_out(tmp_path, name):
    problem = sdp.Problem.lmi([1], J, [ONE])
    with pytest.warns(UserWarning, match=r"dense.*\.dat-s"):
        sdp.write(problem, tmp_path / name)
    assert numbers(sdp.read(tmp_path / name)) == numbers(problem)


@pytest.mark.parametrize(
    ("tail", "sections"),
    [
        ("*INTEGER\n*1\n", ["INTEGER"]),
        ("*RANK1\r\n*1\r\n", ["RANK1"]),
        ("*INTEGER*\n*1\n*RANK1*\n*1\n", ["INTEGER", "RANK1"]),
        (" * integer\n*1", ["INTEGER"]),
        ('* integer points are not asked for\n"no *INTEGER section\n', []),
    ],
)
def test_scip_sdp_s_sections_are_not_dropped_in_silence(read, recwarn, tail, sections):
    problem = read(RELAXED + tail)
    assert [re.search(r"section \*(\w+)", str(w.message))[1] for w in recwarn] == sections
    assert numbers(problem) == numbers(sdp.Problem.lmi([1], [0.5], [[1]]))


def as_sedumi_reads(path):
    """Return A, b, c and K by the rules of SeDuMi's `pretransfo`, asserting what it demands."""
    file = io.loadmat(path)
    K = {field: file["K"][field].item().ravel() for field in "flqrs"}
    assert len(K["f"]) == len(K["l"]) == 1 and (K["q"] >= 2).all() and (K["r"] >= 3).all()
    n = sum(K[field].sum() for field in "flqr") + (K["s"] ** 2).sum()
    At = file.get("At", file.get("A")).toarray()
    At = At if len(At) == n else At.T
    b, c = file["b"].ravel(), file["c"].toarray().ravel()
    assert At.shape == (n, len(b)) == (len(c), len(b)) and len(b)
    return At.T, b, c, K


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (sdp.Problem.standard([1, 1], [[1, 2], [0, 1]], [3, 1]), 2),
        (sdp.Problem.standard([1, 1], [[1, 2], [0, 1], [1, 3]], [3, 1, 4]), 2),
        (sdp.Problem.standard([1, 2], [], []), 0),
        (
            sdp.Problem.standard(
                [[5, 2], [3], [7]],
                [[[1, 1], None, [1]], [None, [1], [-1]]],
                [1, 4],
                cones=["rotated", "second_order", "nonnegative"],
            ),
            14,
        ),
    ],
    ids=["square", "tall", "no equation", "short cones"],
)
def test_sedumi_s_rules_give_the_same_optimum(tmp_path, problem, optimum):
    sdp.write(problem, path := tmp_path / "out.mat")
    A, b, c, K = as_sedumi_reads(path)
    assert K["l"] == len(c)
    assert linprog(c, A_eq=A, b_eq=b).fun == pytest.approx(optimum)
    assert sdp.read(path).m == problem.m
    assert sdp.solve(sdp.read(path)).objective == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    "name", ["unrelated_v6", "unrelated_v7", "inside_K_v6", "inside_K_v7", "logical", "handle_last"]
)
def test_octave_s_files_open(name):
    assert numbers(sdp.read(FILES / "octave" / f"{name}.mat")) == numbers(STANDARD)


OCTAVE_TEXT = b"# Created by Octave 7.3.0\n# name: b\n# type: scalar\n1\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("version_4", "version 4 .* cannot hold the struct K"),
        ("binary", "Octave's own binary format.*-v7"),
        ("handle_before_c", "function handle"),
        ("handle_in_K_v6", "function handle"),
        ("handle_in_K_v7", "no variable K.*function handle"),
        (OCTAVE_TEXT, "Octave's text format.*-v7"),
        (gzip.compress(OCTAVE_TEXT, mtime=0), "Octave's text format.*-v7"),
        (b"\x89HDF\r\n\x1a\n" + bytes(50), "HDF5.*-v7"),
        (b" 1.5e+00 2.0e+00\n", "no .mat file.*-v7"),
    ],
    ids=range(9),
)
def test_octave_s_other_files_are_refused_with_the_cause(read, content, cause):
    if isinstance(content, str):
        content = (FILES / "octave" / f"{content}.mat").read_bytes()
    with pytest.raises(InputError, match=cause):
        read(content, "problem.mat")


def test_a_function_handle_of_matlab_s_inside_K_is_passed_over(read):
    content = mat(SEDUMI | {"K": {"handle": np.int16(1)} | SEDUMI["K"]})
    int16, function = (struct.pack("=IIB", 6, 8, kind) for kind in (10, 16))
    assert content.count(int16) == 1
    assert numbers(read(content.replace(int16, function))) == numbers(STANDARD)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"l": 1, "z": 2}, "K.z lists complex Hermitian"),
        ({"l": 1, "s": 2, "z": 2}, "K.z lists complex Hermitian"),
        ({"l": 2, "e": 1}, "K.e lists exponential"),
        ({"l": 2, "p": 0.5}, "K.p lists power"),
        ({"l": 3, "bu": np.inf}, "K.bu bounds a box"),
        ({"l": 1, "S": 2}, "describe 1 variables; .* K.S"),
        ({"psd": 2}, "no variables; .* K.psd"),
    ],
)
def test_other_cones_in_K_are_named(read, fields, message):
    A = np.repeat(SEDUMI["A"], 2, axis=0)
    with pytest.raises(InputError, match=message):
        read(mat(SEDUMI | {"A": sparse.csc_array(A), "b": [1, 1], "K": fields}))


@pytest.mark.parametrize(
    "fields", [{"rank": 1}, {"dualrank": 1}, {"m": 2}, {"sos": {"variables": [1, 2]}}]
)
def test_yalmip_s_conditions_are_not_dropped_in_silence(read, fields):
    with pytest.warns(UserWarning, match=f"K.{next(iter(fields))} .* ignored"):
        read(mat(SEDUMI | {"K": SEDUMI["K"] | fields}))


def test_fields_that_ask_for_nothing_give_no_warning(read):
    idle = {"z": 0, "e": [], "p": "text", "m": 0, "rank": 2, "sos": {"variables": []}, "N": np.nan}
    assert numbers(read(mat(SEDUMI | {"K": SEDUMI["K"] | idle}))) == numbers(STANDARD)
