"""Reference data, and independent constructions that the tests compare with."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import linalg, sparse

from symred import models

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
WIDTH = {"real": 1, "complex": 2, "quaternion": 4}
NO_SHARED = "the reference data in ../shared is not present"
seeds = st.integers(0, 2**32 - 1)
units = st.integers(-120, 120).map(lambda power: 10.0**power)


def reference(name):
    path = SHARED / "reference" / f"{name}.json"
    if not path.exists():
        pytest.skip(NO_SHARED)
    return json.loads(path.read_text())


def gap_data(name):
    """Return GAP's records of "groups" or "actions"."""
    with gzip.open(ROOT / "tests" / "data" / f"gap_{name}.jsonl.gz") as lines:
        return list(map(json.loads, lines))


def gap_records(name):
    return [pytest.param(record, id=record["name"]) for record in gap_data(name)]


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def close(actual, expected, tol=1e-11):
    np.testing.assert_allclose(dense(actual), dense(expected), rtol=0, atol=tol)


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def turn_z(n):
    return linalg.block_diag(turn(2 * np.pi / n), 1)


def as_matrix(images):
    return np.eye(len(images))[:, list(images)]


def gaussian(rng, shape, is_complex=False):
    return rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)


def random_unitary(rng, n, is_complex=False):
    return np.linalg.qr(gaussian(rng, (n, n), is_complex))[0]


def hidden(matrices, rng, stretch=1.0):
    """Change to a random basis, whose condition number is `stretch`."""
    n = len(matrices[0])
    basis = random_unitary(rng, n) * np.linspace(1, stretch, n) @ random_unitary(rng, n)
    return [np.linalg.solve(basis, matrix @ basis) for matrix in matrices]


def all_elements(matrices):
    """List a small matrix group by brute force."""
    found = {}
    pending = [np.eye(len(matrices[0]))]
    while pending:
        element = pending.pop()
        key = (np.round(element + 0j, 6) + 0j).tobytes()
        if key not in found:
            found[key] = element
            pending += [matrix @ element for matrix in matrices]
    return list(found.values())


def reflections(*edges):
    """Return the simple reflections of the Coxeter diagram with edges (i, j, order)."""
    gram = np.eye(len(edges) + 1)
    for i, j, order in edges:
        gram[i, j] = gram[j, i] = -np.cos(np.pi / order)
    return [np.eye(len(gram)) - 2 * np.outer(root, root) for root in np.linalg.cholesky(gram)]


#: Small permutation groups that have irreps of all three kinds between them, with their orders.
SMALL_GROUPS = {
    "C4": (["(1,2,3,4)"], 4),
    "S3": (["(1,2,3)", "(1,2)"], 6),
    "Q8": (["(1,2,3,4)(5,6,7,8)", "(1,5,3,7)(2,8,4,6)"], 8),
    "D5": (["(1,2,3,4,5)", "(2,5)(3,4)"], 10),
    "A4": (["(1,2,3)", "(1,2)(3,4)"], 12),
    "Dic3": (["(1,2,3)", "(2,3)(4,5,6,7)"], 12),
    "C7:C3": (["(1,2,3,4,5,6,7)", "(2,3,5)(4,7,6)"], 21),
    "S4": (["(1,2,3,4)", "(1,2)"], 24),
    "SL(2,3)": (["(1,4,7)(2,8,5)", "(1,6,2,3)(4,7,8,5)"], 24),
}
small_groups = st.sampled_from([generators for generators, _ in SMALL_GROUPS.values()])


def structure(decomposition):
    return sorted((c.size, c.repeats, c.kind) for c in decomposition.components)


def sizes(decomposition):
    return sorted([c.size, c.repeats] for c in decomposition.components)


def assert_block_form(decomposition, matrices, tol=1e-10):
    """Check the documented layout from the basis alone, and `blocks` and `assemble` against it."""
    basis = dense(decomposition.basis)
    close(basis.conj().T @ basis, np.eye(len(basis)), 1e-11)
    for given in matrices:
        matrix = dense(given)
        bound = tol * np.linalg.norm(matrix, 2)
        blocks, diagonal = decomposition.blocks(given), []
        for component, block in zip(decomposition.components, map(dense, blocks), strict=True):
            width, s = 1 if np.iscomplexobj(basis) else WIDTH[component.kind], component.size
            if width == 4:
                close(block[s:], np.hstack([-block[:s, s:].conj(), block[:s, :s].conj()]), bound)
            if width > 1:
                block = np.block([[block.real, -block.imag], [block.imag, block.real]])
            assert block.shape == (s * width,) * 2
            diagonal += [block] * component.repeats
        close(basis.conj().T @ matrix @ basis, linalg.block_diag(*diagonal), bound)
        close(decomposition.assemble(blocks), matrix, bound)


def random_block(rng, size, kind):
    """Return the real form of a random matrix over the reals, complexes or quaternions."""
    a, b, c, d = rng.normal(size=(4, size, size))
    if kind == "quaternion":
        return np.block([[a, -b, -c, -d], [b, a, -d, c], [c, d, a, -b], [d, -c, b, a]])
    return a if kind == "real" else np.block([[a, -b], [b, a]])


def planted(rng, parts, count=4, symmetric=True):
    """Return block-diagonal matrices with the parts (size, repeats, kind)."""
    matrices = []
    for _ in range(count):
        blocks = (np.kron(np.eye(r), random_block(rng, s, kind)) for s, r, kind in parts)
        matrix = linalg.block_diag(*blocks)
        matrices.append(matrix + matrix.T if symmetric else matrix)
    return matrices


def bordered(c=(1, 2), e=((3, 1), (1, 2))):
    """Return the generators and the matrices (2.7)-(2.8) of Murota et al., Section 5.2."""

    def pad(block):
        return linalg.block_diag(block, 0)

    border = np.zeros((7, 7))
    border[6, :6] = border[:6, 6] = np.tile(c, 3)
    matrices = [
        pad(np.kron(np.eye(3), [[1, 2], [2, 1]])),
        border,
        np.diag([0, 0, 0, 0, 0, 0, 1.0]),
        pad(np.kron(1 - np.eye(3), e)),
    ]
    return [[2, 3, 0, 1, 4, 5, 6], [4, 5, 0, 1, 2, 3, 6]], matrices


def scaled_cube(density=10):
    """The cubic truss with the constants of Murota et al.'s Appendix A."""
    return models.cubic_truss(scale=1, modulus=1, density=density)


def dome_generators(n):
    """Return D_n acting on the displacements of a hub and a ring of n nodes (Bai et al., (18))."""
    ring = np.arange(n)
    moves = [
        (np.r_[0, 1 + (ring + 1) % n], turn_z(n)),
        (np.r_[0, 1 + -ring % n], np.diag([1, -1, 1])),
    ]
    return [sparse.kron(as_matrix(nodes), small, format="csr") for nodes, small in moves]


def cycles(*lengths):
    """Return one permutation with cycles of these lengths."""
    ends = np.cumsum(lengths)
    return np.concatenate(
        [np.roll(np.arange(b - n, b), 1) for b, n in zip(ends, lengths, strict=True)]
    )
