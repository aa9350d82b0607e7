"""Actions to decompose, and the laws that every component must obey, checked from the basis."""

import numpy as np
from scipy import sparse

from symred import Group, Representation, irreps
from tests.support import WIDTH, all_elements, as_matrix, close, dense, gaussian


def shuffled(images, rng, signs=False):
    """Number the rows at random, and perhaps give them random signs."""
    n = images[0].shape[0]
    factors = rng.choice([-1.0, 1.0], n) if signs else np.ones(n)
    change = sparse.csr_array((factors, (rng.permutation(n), np.arange(n))))
    return [sparse.csr_array(change @ image @ change.T) for image in images]


def many_orbits(generators, rng, rows, twist=None):
    """Return an action on about so many rows: points, pairs, elements and a fixed point.

    `twist` is "signs" for a one-dimensional irrep on some orbits, or "irrep" for the largest irrep.
    """
    group = Group(generators)
    natural = Representation(group)
    points = [dense(natural.matrix(g)) for g in generators]
    elements = np.array(all_elements(points))
    index = {element.tobytes(): i for i, element in enumerate(elements)}
    regular = [as_matrix([index[(p @ e).tobytes()] for e in elements]) for p in points]
    parts = [points, [np.kron(p, p) for p in points], regular, [np.eye(1)] * len(points)]
    if twist:
        real = irreps(group, field="real")
        candidates = [w for w in real if w.dimension == 1] if twist == "signs" else real
        factor = max(candidates[::-1], key=lambda w: w.dimension)
        factors = [np.round(factor.matrix(g), 15) for g in generators]
        parts += [list(map(np.kron, part, factors)) for part in (points, parts[-1])]
    copies = 1 + rows // sum(len(part[0]) for part in parts)
    chosen = [part for part in parts for _ in range(copies + rng.integers(2))]
    images = [sparse.block_diag(blocks, format="csr") for blocks in zip(*chosen, strict=True)]
    for image in images:
        image.eliminate_zeros()
    return Representation(group, shuffled(images, rng, signs=twist == "signs"))


def generator_matrices(rep):
    return [sparse.csr_array(rep.matrix(g)) for g in rep.group.generators]


def invariant(rep, rng, is_complex=False, per_row=0.5):
    """Return a sparse invariant matrix that is neither symmetric nor normal."""
    n = rep.dimension
    count = int(per_row * n) + 2
    places = tuple(rng.integers(n, size=(2, count)))
    matrix = sparse.csr_array((gaussian(rng, count, is_complex), places), shape=(n, n))
    return sparse.csr_array(rep.reynolds(matrix) + sparse.eye_array(n))


def real_form(block):
    return sparse.block_array([[block.real, -block.imag], [block.imag, block.real]])


def assert_component_laws(dec, rep, matrix, rng, chosen=None):
    """Check `blocks`, `split`, `join` and each component against the definition `A Q = Q B`."""
    n, blocks = rep.dimension, dec.blocks(matrix)
    x = gaussian(rng, (n, 2), np.iscomplexobj(matrix))
    parts, images = dec.split(x), dec.split(matrix @ x)
    close(dec.join(parts), x)
    close(sum(np.linalg.norm(part) ** 2 for part in parts) / np.linalg.norm(x) ** 2, 1)
    for block, part, image in zip(blocks, parts, images, strict=True):
        close(block @ part, image, 1e-10)

    assert not any(abs(block).max() for block in dec.blocks(0 * matrix))

    rows = sparse.csr_array(matrix)[dec.fundamental_rows]
    for k in range(len(dec)) if chosen is None else chosen:
        component, block = dec[k], sparse.csr_array(blocks[k])
        assert component is dec.components[k] is dec[component.label] is dec[component.name]
        close(component.block(matrix), block)
        close(component.block(rows=rows), block, 1e-10)
        close(component.block(rows=rows.toarray()), block, 1e-10)

        Q = sparse.csr_array(component.basis)
        width = 1 if np.iscomplexobj(Q) else WIDTH[component.kind]
        raw = block if width == 1 else real_form(block)
        close(Q.conj().T @ Q, np.eye(Q.shape[1]))
        assert abs(matrix @ Q - Q @ sparse.kron(np.eye(component.repeats), raw)).max() < 1e-10
        own = [part * (j == k) for j, part in enumerate(parts)]
        close(dec.join(own), Q @ (Q.conj().T @ x))

        W = [dense(component.irrep.matrix(g)) for g in rep.group.generators]
        for t, w in zip(generator_matrices(rep), W, strict=True):
            assert abs(t @ Q - Q @ sparse.kron(w, sparse.eye_array(component.size))).max() < 1e-10
        assert_found_by_traces(dec, component, [np.trace(w) for w in W])


def assert_found_by_traces(dec, component, traces):
    """The component is found, or is listed among those that have the same traces."""
    try:
        found = dec.component(traces=traces)
    except ValueError as error:
        tied = str(error).split("components: ")[1].split(". Choose")[0].split(", ")
        assert component.label in tied
        for label in tied:
            irrep = dec[label].irrep
            close([np.trace(dense(irrep.matrix(g))) for g in irrep.group.generators], traces, 1e-9)
    else:
        assert found is component
