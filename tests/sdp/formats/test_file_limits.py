"""What a small file costs does not depend on what it announces."""

import gzip
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from symred import InputError, LimitError, sdp
from symred._core import limits
from tests.sdp.formats.file_support import SEDUMI, STANDARD, mat, numbers, reader

HEADER, ENTRY = b"1\n1\n2\n1\n", b"1 1 1 1 1\n"


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def peak_of_refusal(read, content, error, message):
    tracemalloc.start()
    try:
        with pytest.raises(error, match=message):
            read(content)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def packed(**variables):
    return mat(variables, do_compression=True)


def repeated(unit, mebibytes):
    """Return gzip data of many members, which are quick to make."""
    return gzip.compress(unit * (2**20 // len(unit))) * mebibytes


@pytest.mark.parametrize("unit", [b"\n", b" ", b"* comment\n", b"1", ENTRY])
def test_a_small_gzip_of_endless_text_is_refused_before_it_is_held(read, unit):
    content = gzip.compress(HEADER) + repeated(unit, 100)
    assert peak_of_refusal(read, content, LimitError, "bytes expands to") < 30e6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: packed(A=sparse.csc_array((40_000_000, 1)), K={"l": 1}), "40,000,000 constraints"),
        (lambda: packed(A=[], K={"s": np.ones(2_000_000, "u1")}), "2,000,000 cones"),
        (lambda: packed(A=np.ones((2, 5_000_000), "u1"), K={"l": 5e6}), "nonzeros"),
        (lambda: gzip.compress(b"1\n3000000\n" + b"1 " * 3_000_000), "3,000,000 block sizes"),
        (lambda: gzip.compress(b"3000000\n1\n1\n" + b"0 " * 3_000_000), "3,000,000 entries of c"),
        (
            lambda: gzip.compress(
                b"* zero matrices with zero cost, left out:%b\n" % (b" 1" * 3_000_000)
                + HEADER
                + ENTRY
            ),
            "3,000,000 zero matrices",
        ),
    ],
    ids=range(6),
)
def test_a_small_file_that_announces_millions_is_refused_before_the_work(read, make, message):
    assert peak_of_refusal(read, make(), LimitError, f"of only .* bytes .*{message}") < 150e6


@pytest.mark.parametrize("header", [b"49000000\n1\n1\n1\n", b"1\n49000000\n1\n"])
def test_a_count_that_the_file_does_not_back_takes_no_memory(read, header):
    assert peak_of_refusal(read, header, InputError, "ends before all 49,000,000") < 10e6


def test_an_endless_word_is_refused(read):
    with pytest.raises(InputError, match="line 5: a word of over"):
        read(gzip.compress(HEADER) + repeated(b"1", 3))
    with pytest.raises(InputError, match=r"line 5: '1{30}' is not a finite number"):
        read(HEADER + b"1" * 500_000 + b"x")


def test_lines_are_counted_across_a_long_file(read):
    with pytest.raises(InputError, match="line 3000006: row 3 is out of range"):
        read(HEADER + ENTRY + b"\n" * 3_000_000 + b"1 1 3 3 1\n")


def test_a_compressed_variable_is_expanded_only_if_it_is_needed(read, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_FILE_ARRAYS", 2**20)
    zeros = np.zeros((1, 2**20))
    assert numbers(read(packed(**SEDUMI, other=zeros))) == numbers(STANDARD)
    with pytest.raises(LimitError, match="expands to"):
        read(packed(A=zeros, K={"l": zeros.size}))


def test_the_number_of_variables_is_limited(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_VARIABLES", 50)
    members = np.array([None] * 60)
    members[:] = ["text"] * 60
    assert numbers(read(mat({"cell": members} | SEDUMI))) == numbers(STANDARD)
    with pytest.raises(LimitError, match="51 variables"):
        read(mat(SEDUMI | {f"x{k}": k for k in range(60)}))


@pytest.mark.parametrize("name", ["out.mat", "out.mat.gz", "out.dat-s", "out.dat-s.gz"])
def test_regular_data_earn_their_allowance_however_they_are_compressed(tmp_path, monkeypatch, name):
    n = 100_000
    for limit in ("TEXT", "ARRAYS", "COUNT", "NONZEROS"):
        monkeypatch.setattr(limits, f"SMALL_FILE_{limit}", 1000)
    variables = {"A": sparse.eye_array(n, format="csc"), "b": np.ones(n), "K": {"s": np.ones(n)}}
    sdp.write(reader(tmp_path)(mat(variables)), tmp_path / name)
    problem = sdp.read(tmp_path / name)
    assert problem.m == len(problem.cones) == n


@pytest.mark.parametrize(("m", "size"), [(1, 40_000_000), (1000, 400_000)])
def test_huge_arrow_matrices_are_refused_before_they_are_built(read, m, size):
    At = sparse.csc_array((np.ones(m), (np.zeros(m, int), np.arange(m))), shape=(size, m))
    problem = read(mat({"At": At, "K": {"q": size}}))
    with pytest.raises(LimitError, match=r"second-order cones need .* write a \.mat file"):
        sdp.write(problem, read.folder / "out.dat-s")
