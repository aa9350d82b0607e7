import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symred import InputError, sdp
from tests.sdp.formats.file_support import numbers, reader, spread
from tests.support import seeds

#: Minimise x1 + 2 x2 with [[x1, 1], [1, x2]] psd and x1 ≥ 2, whose optimum is 3.
DENSE = """"a comment with { and 5
2 = mDIM
2 = nBLOCK
(2, -1) = bLOCKsTRUCT
{1, 2}
{ { {0, -1}, {-1, 0} }  {2} }
{ { {1, 0}, {0, 0} }  {1} }
{ { {0, 0}, {0, 1} }  {0} }
"""
#: A header after which ten numbers are two entries, or two diagonal matrices.
FIVE = "1\n1\n-5\n1\n"
LAYOUTS = {
    "braces": lambda rows: "\n".join("{" + ", ".join(row) + "}" for row in rows),
    "rows": lambda rows: "\n".join(map(" ".join, rows)),
    "one a line": lambda rows: "\n".join(map("\n".join, rows)),
    "one line": lambda rows: "\t".join(map("\t".join, rows)),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return reader(tmp_path_factory.mktemp("dense"))


@pytest.mark.parametrize("name", ["problem.dat", "problem.dat-s", "problem.txt"])
def test_a_dense_file_is_known_by_its_content(read, name):
    assert sdp.solve(read(DENSE, name)).objective == pytest.approx(3)


@pytest.mark.skipif(not shutil.which("sdpa"), reason="SDPA is not installed")
def test_sdpa_finds_that_optimum_too(tmp_path):
    (tmp_path / "in.dat").write_text(DENSE)
    done = subprocess.run(["sdpa", "in.dat", "out"], cwd=tmp_path, capture_output=True, text=True)
    assert float(re.search(r"objValPrimal = (\S+)", done.stdout)[1]) == pytest.approx(3, 1e-5)


@given(
    seeds,
    st.lists(st.integers(-6, 6).filter(bool), min_size=1, max_size=3),
    st.integers(0, 4),
    st.sampled_from(list(LAYOUTS)),
    st.sampled_from(["problem.dat", "problem.dat-s"]),
)
def test_any_layout_gives_the_numbers_written(read, seed, sizes, m, layout, name):
    rng = np.random.default_rng(seed)

    def block(n):
        shape = (n, n) if n > 0 else -n
        half = rng.normal(size=shape) * (rng.random(shape) < 0.5)
        return spread(rng, half + half.T)

    c, (F0, *F) = block(-m), ([block(n) for n in sizes] for _ in range(m + 1))
    rows = [map(repr, r) for f in [F0, *F] for b in f for r in np.atleast_2d(b).tolist()]
    header = [m, len(sizes), " ".join(map(str, sizes)), " ".join(map(repr, c.tolist()))]
    problem = read("\n".join([*map(str, header), LAYOUTS[layout](rows)]), name)
    kinds = ["psd" if n > 0 else "nonnegative" for n in sizes]
    assert numbers(problem) == numbers(sdp.Problem.lmi(c, F0, F, cones=kinds))


@pytest.mark.parametrize(
    ("body", "name", "F0"),
    [
        ("0 1 2 2 3\n1 1 4 4 7\n", "problem.dat-s", [0, 3, 0, 0, 0]),
        ("0 1 2 2 3.0\n1 1 4 4 7.0\n", "problem.dat", [0, 3, 0, 0, 0]),
        ("{0, 1, 2, 2, 3}\n{1, 1, 4, 4, 7}\n", "problem.dat", [0, 1, 2, 2, 3]),
        ("0 1 2 3 3\n1 1 4 4 7\n", "problem.dat", [0, 1, 2, 3, 3]),
    ],
)
def test_five_numbers_a_line_are_read_as_name_and_spelling_say(read, body, name, F0):
    assert read(FIVE + body, name).arrays()[1][0].tolist() == F0


@pytest.mark.parametrize(
    ("body", "taken"), [("0 1 2 2 3\n1 1 4 4 7\n", "sparse"), ("1 1 1 1 1\n" * 2, "dense")]
)
def test_a_file_that_is_valid_in_both_formats_is_pointed_out(read, body, taken):
    with pytest.warns(UserWarning, match=f"both .* read as {taken}"):
        read(FIVE + body, "problem.dat")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("1\n1\n2\n1\n0 1 1 1 1\n1 1 1", "problem.dat-s"),
        ("1\n1\n2\n1\n0 1 1 1 1.0\n1 1 1", "problem.dat"),
        (FIVE + "0 1 2 2 3\n1 1 6 6 7\n", "problem.dat-s"),
        (FIVE + "0 1 2 2 3 1 1 4 4 7\n", "problem.dat-s"),
    ],
)
def test_a_faulty_sparse_file_is_not_taken_for_a_dense_one(read, content, name):
    with pytest.raises(InputError, match=r"line \d: .* If the file is dense"):
        read(content, name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DENSE.replace("{0} }", ""), "line 8: .* are 15 numbers, .* has 14; it may be cut off"),
        (DENSE + "{1}", "line 9: .* are 15 numbers, .* has 16"),
        (DENSE.removesuffix("} }\n"), "line 8: the file is cut off inside a brace"),
        (DENSE.replace("{2}", "{nan}"), "line 6: 'nan' is not a finite number"),
        (
            DENSE.replace("{1, 0}, {0, 0}", "{1, 5}, {0, 0}").replace("{1} }", "{1e20} }"),
            "line 7: block 1 of matrix 1 must be symmetric, but row 1, column 2 has 5",
        ),
    ],
)
def test_a_faulty_dense_file_is_refused_with_its_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "problem.dat")
