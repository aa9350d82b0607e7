"""Files as other tools and people write them."""

import codecs
import gzip
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse

import symred
from symred import InputError, LimitError
from symred.files import read_basis, read_matrices, read_representation
from tests.support import as_matrix, close, dense, gaussian, seeds, turn

A = np.array([[2.5, -1, 0], [-1, 1250.75, 0.5], [0, 0.5, 1e-3]])
B = np.arange(9.0).reshape(3, 3) ** 2
Z = np.array([[1, 2 - 0.5j], [2 + 0.5j, -3j]])
MARKET = "%%MatrixMarket matrix coordinate real symmetric\n"
ENTRIES = "3 3 5\n1 1 2.5\n2 1 -1\n2 2 1250.75\n3 2 0.5\n3 3 1e-3\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("read")


def written(folder, content, name="data.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(folder / name)


def matrices(*sources):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {name: dense(m) for name, m in read_matrices(list(map(str, sources))).items()}


def assert_matrices(found, expected):
    assert list(found) == list(expected)
    for name, matrix in expected.items():
        assert np.array_equal(found[name], matrix)


def generators(*sources, n=None):
    return [
        g.tolist() for g in read_representation(list(map(str, sources)), None, n).group.generators
    ]


# Matrices as text

SPELLINGS = {
    "commas": "2.5,-1,0\n-1,1250.75,0.5\n0,0.5,0.001\n",
    "commas and blanks": "2.5, -1, 0\n-1, 1250.75, .5\n0, +0.5, 1e-3",
    "columns": "  2.5     -1     0\n -1   1250.75   0.5\n  0  0.5  1.0E-03\n",
    "tabs": "2.5\t-1\t0\n-1\t1250.75\t0.5\n0\t0.5\t0.001\n",
    "decimal commas": "2,5;-1;0\n-1;1250,75;0,5\n0;0,5;1,0E-03\n",
    "thousands": "2,5;-1;0\n-1;1.250,75;0,5\n0;0,5;0,001\n",
    "thousands with blanks": "2,5;-1;0\n-1;1\u00a0250,75;0,5\n0;0,5;0,001\n",
    "quoted thousands": '2.5,-1,0\n-1,"1,250.75",0.5\n0,0.5,0.001\n',
    "quoted decimal commas": '"2,5",-1,0\n-1,"1250,75","0,5"\n0,"0,5","0,001"\n',
    "decimal commas in columns": "2,5 -1 0\n-1 1250,75 0,5\n0 0,5 0,001\n",
    "title and header": (
        "Stiffness, 24 Dec 2026,,\n\nu 1,u 2,u 3\n2.5,-1,0\n,,\n-1,1250.75,0.5\n0,0.5,0.001,\nEnd\n"
    ),
    "Excel's separator": "sep=;\n2.5;-1;0\n-1;1250.75;0.5\n0;0.5;0.001\n",
    "pandas": ",0,1,2\n0,2.5,-1,0\n1,-1,1250.75,0.5\n2,0,0.5,0.001\n",
    "pandas without the index": "0,1,2\n2.5,-1,0\n-1,1250.75,0.5\n0,0.5,0.001\n",
    "pandas with node numbers": ",7,9,4\n7,2.5,-1,0\n9,-1,1250.75,0.5\n4,0,0.5,0.001\n",
    "pandas with a named index": "node,7,9,4\n7,2.5,-1,0\n9,-1,1250.75,0.5\n4,0,0.5,0.001\n",
    "R": '"","V1","V2","V3"\n"1",2.5,-1,0\n"2",-1,1250.75,0.5\n"3",0,0.5,0.001\n',
    "labels": "dof;1;2;3\nu 1;2,5;-1;0\nu 2;-1;1250,75;0,5\nu 3;0;0,5;0,001\n",
    "Fortran": "# K\n2.5D+00 -1.0D0 0\n-1 1.25075d3 0.5\n0 0.5 1.0D-03\n",
    "MATLAB's literal": "K = [2.5 −1 0; -1 1250.75 0.5\n 0, 0.5, 1e-3];",
    "JSON": "[[2.5, -1, 0],\n [-1, 1250.75,\n  0.5], [0, 0.5, 0.001]]",
    "entries": "1 1 2.5\n2 1 -1\n1 2 -1\n2 2 1250\n3 2 .5\n2 3 .5\n3 3 1e-3\n2 2 0.75\n",
    "entries from 0": (
        "row,col,value\n0,0,2.5\n1,0,-1\n0,1,-1\n1,1,1250.75\n2,1,.5\n1,2,.5\n2,2,1e-3"
    ),
    "entries in another order": (
        "x j i\n2.5 1 1\n-1 1 2\n-1 2 1\n1250.75 2 2\n.5 2 3\n.5 3 2\n1e-3 3 3"
    ),
    "Matrix Market": MARKET + "% A remark\n\n" + ENTRIES,
    "Matrix Market with commas": MARKET.upper() + ENTRIES.replace(".", ",").replace(" ", "\t"),
    "Matrix Market's array": (
        "%%MatrixMarket matrix array real symmetric\n3 3\n2.5\n-1\n0\n1250.75\n.5\n1D-3\n"
    ),
}
ENCODINGS = {
    "plain": str.encode,
    "a mark and CRLF": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_matrix_gives_the_same_numbers(folder, spelling, encoding):
    source = written(folder, ENCODINGS[encoding](SPELLINGS[spelling]))
    assert_matrices(matrices(source), {"data": A})


@pytest.mark.parametrize(
    "text",
    [
        "1,2-0.5i\n2+0.5i,0-3i",
        " (1+0j)  (2+-0.5j)\n (2+0.5j)  (0-3j)",
        "1.0 + 0.0im\t2.0 - 0.5im\n2.0 + 0.5im\t0.0 - 3.0im",
        "1 + 0i   2 - 0.5i\n2 + 0.5i   0 - 3i",
        "i j re im\n1 1 1 0\n1 2 2 -.5\n2 1 2 .5\n2 2 0 -3",
    ],
)
def test_complex_numbers_are_read_as_each_language_writes_them(folder, text):
    assert_matrices(matrices(written(folder, text)), {"data": Z})


@given(seeds, st.integers(1, 6), st.sampled_from(",; \t"), st.booleans(), st.booleans())
def test_what_numpy_writes_is_read_to_the_last_bit(
    folder, seed, n, delimiter, is_complex, has_header
):
    rng = np.random.default_rng(seed)
    matrix = gaussian(rng, (n, n), is_complex) * 10.0 ** rng.integers(-9, 9, (n, n))
    header = delimiter.join(f"x{k}" for k in range(n)) * has_header
    np.savetxt(folder / "m.csv", matrix, delimiter=delimiter, header=header, comments="")
    assert_matrices(matrices(folder / "m.csv"), {"m": matrix})


def test_several_matrices_in_one_text_must_be_set_apart(folder):
    found = matrices(written(folder, "K\n1 2\n3 4\n\nM\n5 6\n7 8\n"))
    assert_matrices(found, {"data[0]": [[1, 2], [3, 4]], "data[1]": [[5, 6], [7, 8]]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("nothing here\n", "no line .* numbers"),
        ("1,2,3\n4,5\n6,7,8\n", "line 2 has 2 cells, where line 1 has 3"),
        ("1,2,3\n4,,5\n6,7,8\n", "line 2, cell 2: it is empty"),
        ("1,2,3\n4,5,x\n6,7,8\n", "line 2, cell 3: 'x' is not a number"),
        ("1,2,3\n#N/A,5,6\n6,7,8\n", "line 2, cell 1: '#N/A'"),
        ("#DIV/0!,1\n1,2\n3,4\n", "line 1, cell 1: '#DIV/0!'"),
        ("1 2\n\n3 NaN\n", "line 3: number 2 is NaN"),
        ("1,2,3\n4,5,6\n", "not square: it has 2 rows of 3"),
        ("1 2\n3 4\n5 6\n7 8\n", "not square"),
        ("1;1.250\n1.250;1\n", "line 1: '1.250' is ambiguous"),
        ("1\t1,250\n1,250\t1\n", "line 1: '1,250' is ambiguous"),
        ("1;1,5\n1.5;1\n", "'1,5', but line 2: '1.5'; use one decimal mark"),
        ("1 2 3\n2 1 3\n1 1 1\n2 2 1\n", "may be a list of entries or whole matrices"),
        (MARKET + ENTRIES[:-9], "announces 5 entries, but 4 lines follow"),
        (MARKET + ENTRIES.replace("2 1 -1", "2 0 -1"), "line 4 names no entry"),
        (MARKET + ENTRIES.replace("2.5", "2.5x"), "line 3, cell 3: '2.5x'"),
        (MARKET + "2 2 2\n1 2 1\n2 1 1\n", "has one triangle"),
        (MARKET + "2 2 1\n1 1 1 5\n", "must have 3 real numbers"),
        ("%%MatrixMarket vector\n", "banner"),
        ("\0\1\2\3" * 3 + "abcdefghijklmnop" * 9, "neither text"),
    ],
)
def test_a_broken_or_ambiguous_matrix_is_refused_with_its_cause(folder, text, cause):
    with pytest.raises(InputError, match=rf"data\.txt: .*{cause}"):
        matrices(written(folder, text))


def test_a_guess_is_reported(folder):
    with pytest.warns(
        UserWarning, match="entries of a 3×3 matrix, counted from 1; it is triangular"
    ):
        read_matrices([written(folder, ENTRIES.partition("\n")[2])])
    with pytest.warns(UserWarning, match="taken for a header"):
        read_matrices([written(folder, SPELLINGS["pandas without the index"])])


def test_sizes_are_checked_before_anything_is_built(folder):
    np.savez(folder / "tall.npz", format="coo", shape=[10**12] * 2, data=[1], row=[0], col=[0])
    huge = written(folder, MARKET + f"{10**12} {10**12} 1\n1 1 1\n")
    far = written(folder, f"i j v\n{10**12} 1 1\n", "far.txt")
    for source in (folder / "tall.npz", huge, far):
        with pytest.raises(LimitError, match="1,000,000,000,000"):
            matrices(source)


# Matrices in binary files


def test_numpy_and_scipy_files_give_every_matrix(folder):
    np.save(folder / "K.npy", A)
    np.save(folder / "stack.npy", [A, B])
    np.savez_compressed(folder / "named.npz", M=B, f=np.ones(3), note="text")
    sparse.save_npz(folder / "S.npz", sparse.csc_array(A))
    io.mmwrite(folder / "C.mtx", sparse.coo_array(B))
    found = matrices(*(folder / f for f in ("K.npy", "stack.npy", "named.npz", "S.npz", "C.mtx")))
    assert_matrices(found, {"K": A, "stack[0]": A, "stack[1]": B, "M": B, "S": A, "C": B})
    assert len(matrices(folder / "K.npy", folder / "K.npy")) == 2


def test_a_damaged_or_pickled_array_is_refused(folder):
    np.save(folder / "objects.npy", np.array([A, None], dtype=object))
    np.savez(
        folder / "bad.npz", format="csr", shape=[2, 2], data=[1], indices=[7], indptr=[0, 1, 1]
    )
    for name, cause in (("objects.npy", "pickled"), ("bad.npz", "damaged")):
        with pytest.raises(InputError, match=cause):
            matrices(folder / name)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_mat_file_gives_every_matrix_by_name(folder, is_compressed):
    cells = np.empty(2, dtype=object)
    cells[:] = A, sparse.csc_array(1j * B)
    workspace = {"K": sparse.csc_array(A), "n": 3, "terms": cells, "pages": np.dstack([A, B, A])}
    workspace |= {"model": {"M": B.astype(np.int32), "name": "beam"}, "f": np.ones(3)}
    io.savemat(file := folder / "work.mat", workspace, do_compression=is_compressed)
    pages = {"pages(:,:,1)": A, "pages(:,:,2)": B, "pages(:,:,3)": A}
    expected = {"K": A, "terms{1}": A, "terms{2}": 1j * B, **pages, "model.M": B}
    assert_matrices(matrices(file), expected)
    assert list(matrices(f"{file}:terms,model.M")) == ["terms{1}", "terms{2}", "model.M"]
    with pytest.warns(UserWarning, match=r"left out n \(1×1\) and f \(1×3\)"):
        read_matrices([str(file)])
    with pytest.raises(InputError, match="no array 'L', only K"):
        matrices(f"{file}:L")


def test_matrices_of_two_sizes_are_named(folder):
    io.savemat(folder / "two.mat", {"K": A, "Z": Z})
    with pytest.raises(InputError, match=r"K \(3×3\) and Z \(2×2\). Choose"):
        matrices(folder / "two.mat")
    close(read_basis(str(folder / "two.mat"), 2), Z)
    with pytest.raises(InputError, match="a basis is one 4×4 matrix"):
        read_basis(str(folder / "two.mat"), 4)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_what_octave_saves_is_read(folder):
    script = """K = [2.5 -1 0; -1 1250.75 0.5; 0 0.5 1e-3]; name = 'abc';
        terms = {sparse(K), 'x', K != 0}; generators = {[2 3 1], [2; 1; 3]};
        save -v7 seven.mat; save -v6 six.mat; save text.mat;
        save -ascii -double K.txt K; csvwrite('K.csv', K);"""
    command = ["octave-cli", "--no-init-file", "--eval", script]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    for name in ("seven.mat", "six.mat"):
        assert_matrices(matrices(folder / name), {"K": A, "terms{1}": A, "terms{3}": A != 0})
        assert generators(folder / name) == [[1, 2, 0], [1, 0, 2]]
    for name in ("K.txt", "K.csv"):
        assert_matrices(matrices(folder / name), {"K": A})
    with pytest.raises(InputError, match=r"Octave's text format.*-v7"):
        matrices(folder / "text.mat")


# Generators

SQUARE = [[1, 2, 3, 0], [1, 0, 3, 2]]
GENERATOR_SPELLINGS = {
    "cycles": "(1,2,3,4)\n(1,2)(3,4)\n",
    "cycles from 0": "# The square\n(0 1 2 3)\n(0 1) (2 3)  # a mirror\n",
    "a title": "Symmetries of the square (order 8)\n(1,2,3,4)\n(1,2)(3,4)",
    "one line": "(1,2,3,4), (1,2)(3,4)",
    "a list": '["(1,2,3,4)",\n "(1,2)(3,4)"]',
    "names": "r = (1,2,3,4)\ns: (1,2)(3,4);",
    "a spreadsheet": 'name;cycles\nr;"(1;2;3;4)"\n;\ns;"(1;2)(3;4)"',
    "GAP": "Group([ (1,2,3,4), (1,2)(3,4) ])",
    "GAP's wrapped lines": "G := Group( [ ( 1, 2, 3,\n  4), ( 1, 2)\n ( 3, 4) ] );;\n",
    "GAP's session": (
        "gap> a := (1,2,3,4);; b := (1,2)(3,4);;\n"
        "gap> G := Group(a, b);\nGroup([ (1,2,3,4), (1,2)(3,4) ])"
    ),
    "images": "1 2 3 0\n1 0 3 2\n",
    "images from 1": "p1,p2,p3,p4\n2,3,4,1\n2,1,4,3\n",
    "images as doubles": "2.0e+00 3.0e+00 4.0e+00 1.0e+00\n2.0 1.0 4.0 3.0",
    "images in columns": "2;2\n3;1\n4;4\n1;3\n",
    "images with an index": ",0,1,2,3\n0,2,3,4,1\n1,2,1,4,3\n",
    "images with names": "r,1,2,3,0\ns,1,0,3,2",
    "lists of images": "[[1, 2, 3, 0], [1, 0, 3, 2]]",
    "MATLAB's rows": "p = [2 3 4 1];\nq = [2 1 4 3];",
    "cycles and images": "(1,2,3,4)\n[2, 1, 4, 3]",
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("spelling", GENERATOR_SPELLINGS)
def test_every_spelling_of_permutations_gives_the_same_ones(folder, spelling, encoding):
    source = written(folder, ENCODINGS[encoding](GENERATOR_SPELLINGS[spelling]))
    assert generators(source) == SQUARE


def test_generators_may_be_matrices_in_any_format(folder):
    pair = [turn(np.pi / 3), np.diag([1.0, -1])]
    np.save(folder / "g.npy", pair)
    np.savez(folder / "g.npz", *pair)
    io.savemat(folder / "g.mat", {"r": pair[0], "s": sparse.csc_array(pair[1]), "n": 2})
    np.savetxt(folder / "g.csv", np.vstack(pair), delimiter=",")
    np.savetxt(folder / "rounded.txt", np.vstack(pair), "%.5f")
    for k, matrix in enumerate(pair):
        io.mmwrite(folder / f"g{k}.mtx", matrix)
    symred.save(folder / "saved.npz", symred.decompose(pair))
    symred.save(folder / "export.mat", symred.Representation(pair))
    names = ["g.npy", "g.npz", "g.mat", "g.csv", "rounded.txt", "saved.npz", "export.mat"]
    for sources in [*([name] for name in names), ["g0.mtx", "g1.mtx"]]:
        rep = read_representation([str(folder / name) for name in sources], None)
        close(list(map(dense, rep.group.generators)), pair, 1e-5)
        assert rep.group.order == 12
    stacked = "Group([ [[0,-1],[1,0]],\n [[1,0],[0,-1]] ])"
    assert generators(written(folder, stacked)) == [[[0, -1], [1, 0]], [[1, 0], [0, -1]]]
    np.savetxt(folder / "p.txt", np.vstack([dense(as_matrix(p)) for p in SQUARE]), "%d")
    assert generators(folder / "p.txt") == [dense(as_matrix(p)).tolist() for p in SQUARE]


def test_cycles_are_padded_to_the_size_of_the_matrices_and_image_lists_are_not(folder):
    assert generators("(1,2)", n=3) == [[1, 0, 2]]
    assert generators("[ [ 2, 3, 1 ], [ 2, 1 ] ]") == [[1, 2, 0], [1, 0, 2]]
    for source in ("(1,4)", written(folder, "2 1")):
        with pytest.raises(InputError, match=r"act on \d rows, but the matrices have 3"):
            generators(source, n=3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(1,2,3)\n(1,2\n", r"line 2: '\(1,2' is not a permutation"),
        ("(1,2,3\n(1,2)\n", r"line 1: .* is not a permutation"),
        ("(1,2)*(2,3)", "is not a permutation"),
        ("(1,2)\t(3,4)", "put commas or line ends between generators"),
        ("(1,2)(2,3)", "2 occurs twice"),
        ("Group((1,2)); Group((1,2,3));", "defines 2 groups"),
        ("Group((1,2), x)", "'x' is not a permutation"),
        ("2 3 1\n1 0 2\n", "some image lists of the file count from 0, and others from 1"),
        ("2 3 1\n1 1 2\n", r"line 2 is not a permutation of 0\.\.2 or of 1\.\.3"),
        ("2 3 1\n1 3 3\n2 1 3\n", "line 2 is not a permutation"),
        ("2 3 1\none two 3\n2 1 3\n", "line 2 is no row of numbers"),
        ("#DIV/0!,3,1\n2,1,3\n", "line 1, cell 1: '#DIV/0!'"),
        ("Stabilizer(Group((1,2,3),(1,2)),1)", "is code, which is not run"),
        ("G := Group((1,2,3),(1,2));\nH := DerivedSubgroup(G);", "is code"),
        ("Group((1,2,3))^(1,4)", "is code"),
        ("SymmetricGroup( [ 1 .. 4 ] )", "print GeneratorsOfGroup"),
        ("[ [ [ E(4), 0 ], [ 0, 1 ] ] ]", "print GeneratorsOfGroup"),
        ("1 1\n0 1\n", "infinite"),
    ],
)
def test_broken_generators_are_refused_with_their_cause(folder, text, cause):
    with pytest.raises(InputError, match=rf"data\.txt: .*{cause}"):
        generators(written(folder, text))
