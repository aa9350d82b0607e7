import pickle
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse

import symred
from symred import (
    Decomposition,
    Group,
    InputError,
    NotInvariantError,
    Representation,
    SymredError,
    catalog,
    decompose,
    load,
    save,
)
from tests.files.results import (
    DECOMPOSITIONS,
    GROUPS,
    REPRESENTATIONS,
    RESULTS,
    plate,
    torus,
)
from tests.support import assert_block_form, close, dense, gaussian, seeds, small_groups, turn

VERSION_1 = Path(__file__).parent / "version_1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("saved")


def reloaded(folder, value):
    save(folder / "value.npz", value)
    return load(folder / "value.npz")


def assert_same_matrix(found, expected, tol=1e-14):
    assert sparse.issparse(found) == sparse.issparse(expected)
    close(dense(found), dense(expected), tol)


def assert_same_group(found, expected):
    assert str(found) == str(expected) and found.order == expected.order
    for pair in zip(found.generators, expected.generators, strict=True):
        assert_same_matrix(*pair)
    if expected.order < 1000:
        assert str(symred.character_table(found)) == str(symred.character_table(expected))


def assert_same_representation(found, expected):
    assert type(found) is type(expected) and str(found) == str(expected)
    assert_same_group(found.group, expected.group)
    for generator in expected.group.generators:
        assert_same_matrix(found.matrix(generator), expected.matrix(generator))


def random_blocks(decomposition, rng):
    is_complex = np.iscomplexobj(decomposition[0].basis)
    for c in decomposition:
        x = gaussian(rng, (c.size, c.size), is_complex or c.kind == "complex")
        x = x + x.conj().T + 10 * c.size * np.eye(c.size)
        yield np.kron(np.eye(2), x) if c.kind == "quaternion" and not is_complex else x


def assert_same_decomposition(found, expected):
    rng = np.random.default_rng(0)
    assert str(found) == str(expected) and found.components == expected.components
    assert_same_matrix(found.basis, expected.basis, 1e-12)
    assert np.array_equal(found.fundamental_rows, expected.fundamental_rows)
    blocks = list(random_blocks(expected, rng))
    matrix = expected.assemble(blocks)
    for k, block in enumerate(found.blocks(matrix)):
        close(dense(block), blocks[k], 1e-9)
        close(dense(found[k].block(rows=matrix[found.fundamental_rows])), blocks[k], 1e-9)
    load_case = gaussian(rng, matrix.shape[0])
    close(matrix @ found.solve(matrix, load_case), load_case, 1e-9)
    close(found.eigh(matrix, count=2).values, np.linalg.eigvalsh(dense(matrix))[:2], 1e-9)


@pytest.mark.parametrize("name", GROUPS)
def test_a_group_keeps_its_generators_and_labels(folder, name):
    group = GROUPS[name]()
    assert_same_group(reloaded(folder, group), group)


@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_a_representation_keeps_its_class_and_matrices(folder, name):
    rep = REPRESENTATIONS[name]()
    assert_same_representation(reloaded(folder, rep), rep)


@pytest.mark.parametrize("name", DECOMPOSITIONS)
def test_a_decomposition_keeps_its_basis_and_works(folder, name):
    decomposition = DECOMPOSITIONS[name]()
    found = reloaded(folder, decomposition)
    assert_same_decomposition(found, decomposition)
    assert_same_decomposition(reloaded(folder, pickle.loads(pickle.dumps(found))), decomposition)
    with pytest.raises(NotInvariantError):
        found.blocks(np.diag(np.arange(found.basis.shape[0]) ** 2.0))


def test_the_conventions_and_the_extras_of_a_result_are_kept(folder):
    assert reloaded(folder, GROUPS["cycles_from_zero"]()).class_index("(1,2)") == 1
    rounded = reloaded(folder, GROUPS["rounded_matrices"]())
    assert rounded.class_index(turn(np.pi / 3).round(4)) == rounded.class_index(turn(np.pi / 3))
    fermions = REPRESENTATIONS["fermions"]()
    assert np.array_equal(reloaded(folder, fermions).states, fermions.states)
    exact = REPRESENTATIONS["construction"]()
    assert symred.exact_basis(reloaded(folder, exact)) == symred.exact_basis(exact)
    dome = reloaded(folder, DECOMPOSITIONS["projected_basis"]())
    assert dome.component(traces=[1, 0]).repeats == 2


@given(small_groups, seeds, st.sampled_from(["serre", "orbital", "commutant"]), st.booleans())
def test_a_loaded_decomposition_has_the_blocks_of_the_saved_one(
    folder, generators, seed, method, is_complex
):
    rng, natural = np.random.default_rng(seed), Representation(generators)
    rep = natural.direct_sum(natural.exterior_power(2))
    saved = decompose(rep, method=method, field="complex" if is_complex else "real", seed=seed)
    found = reloaded(folder, saved)
    matrix = rep.reynolds(gaussian(rng, (rep.dimension,) * 2))
    assert_block_form(found, [matrix])
    for pair in zip(found.blocks(matrix), saved.blocks(matrix), strict=True):
        close(*pair)


def test_a_file_is_no_larger_than_the_sparse_basis(folder):
    mesh = decompose(plate(150))
    save(folder / "mesh.npz", mesh)
    assert (folder / "mesh.npz").stat().st_size < mesh.basis.data.nbytes
    # This basis has 4·10⁹ nonzeros, and is never built.
    save(folder / "torus.npz", decompose(torus(256)))
    assert (folder / "torus.npz").stat().st_size < 10**6
    assert len(load(folder / "torus.npz")) == 256**2 // 2 + 2


# The files of each format version


@pytest.mark.parametrize("name", RESULTS)
def test_a_file_of_version_1_opens_whole(name):
    found, expected = load(VERSION_1 / f"{name}.npz"), RESULTS[name]()
    if isinstance(expected, Group):
        assert_same_group(found, expected)
    elif isinstance(expected, Representation):
        assert (str(found), found.multiplicities()) == (str(expected), expected.multiplicities())
    else:
        # A search may end in another basis on another processor, but in the same algebra.
        assert found.components == expected.components
        matrix = expected.assemble(list(random_blocks(expected, np.random.default_rng(0))))
        assert_block_form(found, [matrix], 1e-8)


# Faults


def arrays_of(name):
    with np.load(VERSION_1 / f"{name}.npz", allow_pickle=False) as file:
        return dict(file)


@pytest.mark.parametrize("name", DECOMPOSITIONS)
def test_a_changed_basis_is_refused(folder, name):
    arrays = arrays_of(name)
    (key,) = [k for k, a in arrays.items() if k.startswith("basis") and a.dtype.kind in "fc"]
    arrays[key] = arrays[key] + 1e-3 * (np.arange(arrays[key].size) == 0).reshape(arrays[key].shape)
    np.savez(folder / "changed.npz", **arrays)
    with pytest.raises(InputError, match=r"changed\.npz: the file is damaged"):
        load(folder / "changed.npz")


@pytest.mark.parametrize("name", ["mesh", "orbital_basis", "commutant_basis", "fermions"])
def test_changed_generators_are_refused(folder, name):
    arrays = arrays_of(name)
    key = "rep.images" if "rep.images" in arrays else "group.generators.images"
    arrays[key][0, :2] = arrays[key][0, 1::-1].copy()
    np.savez(folder / "changed.npz", **arrays)
    with pytest.raises(InputError, match="damaged"):
        load(folder / "changed.npz")


@pytest.mark.parametrize("name", RESULTS)
def test_no_missing_or_misshapen_array_gives_a_foreign_error(folder, name):
    arrays = arrays_of(name)
    for key, array in arrays.items():
        others = {k: a for k, a in arrays.items() if k != key}
        changes = [{}, {key: np.ravel(array)[1:]}, {key: np.array("text")}]
        changes += [{key: array + 1}] if array.dtype.kind == "i" else []
        for change in changes:
            np.savez(folder / "changed.npz", **others, **change)
            try:
                value = load(folder / "changed.npz")
            except SymredError as error:
                assert "changed.npz" in str(error)
            else:
                assert isinstance(value, Group | Representation | Decomposition)


def test_a_cut_or_corrupted_file_is_refused(folder):
    content = (VERSION_1 / "numeric_basis.npz").read_bytes()
    with zipfile.ZipFile(VERSION_1 / "numeric_basis.npz") as archive:
        inside = archive.getinfo("basis.matrix.npy").header_offset + 500
    flipped = content[:inside] + bytes([content[inside] ^ 1]) + content[inside + 1 :]
    for broken in (b"", content[:3], content[: len(content) // 2], content[:-10], flipped):
        (folder / "broken.npz").write_bytes(broken)
        with pytest.raises(InputError, match=r"broken\.npz: .*(empty|broken|cut off)"):
            load(folder / "broken.npz")


def test_foreign_files_and_later_versions_are_named(folder):
    np.savez(folder / "plain.npz", K=np.eye(2))
    np.savez(folder / "later.npz", **arrays_of("irrep") | {"format_version": 2})
    np.savez(folder / "pickled.npz", **arrays_of("irrep") | {"label": np.array([{}])})
    save(folder / "export.mat", catalog.cyclic(3))
    causes = {"plain.npz": "did not write", "later.npz": "version 2.*upgrade"}
    for name, cause in (causes | {"pickled.npz": "pickled", "export.mat": "export"}).items():
        with pytest.raises(InputError, match=cause):
            load(folder / name)


@pytest.mark.parametrize("entry", ['["sympify",1]', '["Pow",9,["Pow",9,["Pow",9,9]]]', '"1+1"'])
def test_exact_entries_are_never_executed(folder, entry):
    exact = f"[{','.join([entry] * 8)}]"
    np.savez(folder / "x.npz", **arrays_of("exact_matrices") | {"group.generators.exact": exact})
    with pytest.raises(InputError, match="damaged"):
        load(folder / "x.npz")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    save(file := tmp_path / "kept.npz", catalog.cyclic(3))

    def fill_the_disk(stream, **arrays):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "savez_compressed", fill_the_disk)
    with pytest.raises(OSError, match=r"No space.*kept\.npz"):
        save(file, catalog.cyclic(4))
    assert load(file).order == 3 and list(tmp_path.iterdir()) == [file]


def test_bad_arguments_are_named(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.npz"):
        save(tmp_path / "group.txt", catalog.cyclic(3))
    with pytest.raises(InputError, match=r"not a Comparison; save its \.group"):
        save(tmp_path / "report.npz", symred.compare([[1, 0]], [np.eye(2)]))
    assert not list(tmp_path.iterdir())


# The export for MATLAB


def test_an_export_has_ranges_that_count_from_1(folder):
    decomposition = DECOMPOSITIONS["numeric_basis"]()
    save(folder / "blocks.mat", decomposition)
    found = io.loadmat(folder / "blocks.mat", squeeze_me=True)
    assert found["labels"].tolist() == [c.label for c in decomposition]
    assert found["sizes"].tolist() == [c.size for c in decomposition]
    for component, (first, last) in zip(decomposition, found["columns"].astype(int), strict=True):
        close(found["basis"][:, first - 1 : last], component.basis)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_finds_the_blocks_in_an_export(folder):
    rep = plate(24)
    matrix = rep.reynolds(sparse.random_array((1152, 1152), density=1e-3, random_state=0))
    decomposition = decompose(rep)
    save(folder / "blocks.mat", decomposition)
    save(folder / "rep.mat", rep)
    io.savemat(folder / "K.mat", {"K": matrix})
    script = """load blocks.mat; load rep.mat; load K.mat;
        assert(issparse(basis) && norm(generators{1} * K - K * generators{1}, 1) < 1e-12);
        for k = 1:numel(labels)
          Q = basis(:, columns(k, 1):columns(k, 2));
          B = Q(:, 1:block_sizes(k))' * K * Q(:, 1:block_sizes(k));
          assert(norm(K * Q - Q * kron(speye(repeats(k)), B), 1) < 1e-12);
          printf("%s %s %d\\n", labels{k}, kinds{k}, sizes(k));
        end"""
    command = ["octave-cli", "--no-init-file", "--eval", script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [f"{c.label} {c.kind} {c.size}" for c in decomposition]
