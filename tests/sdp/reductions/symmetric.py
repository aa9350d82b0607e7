"""Problems with planted symmetry or a planted algebra, built by brute force."""

import itertools

import numpy as np
from scipy import linalg, sparse

from symred import Group, sdp
from tests.sdp.support import dot, standard_data
from tests.support import all_elements, as_matrix, random_block, random_unitary


def regular_matrices(generators):
    """Return a small permutation group's natural and regular matrices, generator by generator."""
    natural = [as_matrix(images) for images in Group(generators).generators]
    elements = np.array(all_elements(natural))
    regular = [np.einsum("aij,bij->ab", elements, g @ elements) == len(g) for g in natural]
    return natural, [1.0 * matrix for matrix in regular]


def invariant_problem(generators, rng, *, hide=False, mix=False, feasible=True):
    """Return a random invariant problem with every kind of cone, and its group's matrices.

    The group acts regularly on a psd block, permutes small psd blocks while it acts inside them,
    and acts on nonnegative, free and second-order variables. `hide` turns the first block, and
    `mix` combines the constraints, so that only their span is invariant.
    """
    natural, regular = regular_matrices(generators)
    d, n = len(natural[0]), len(regular[0])
    turn = random_unitary(rng, n) if hide else np.eye(n)
    signs = [np.linalg.det(p).round() for p in natural]
    matrices = [
        linalg.block_diag(
            turn.T @ r @ turn, np.kron(p, p), p, s * p, 1, s * p, np.kron(p, np.diag([1, 1, s]))
        )
        for p, r, s in zip(natural, regular, signs, strict=True)
    ]
    kinds = [*["psd"] * (1 + d), "nonnegative", "free", "second_order", *["rotated"] * d]
    sizes = [n, *[d] * d, d, d, 1 + d, *[3] * d]
    spans = list(map(slice, np.cumsum([0, *sizes]), np.cumsum(sizes)))
    elements = all_elements(matrices)

    def image(t, blocks):
        square = linalg.block_diag(*(b if b.ndim == 2 else 0 * np.diag(b) for b in blocks))
        line = np.concatenate([b if b.ndim == 1 else 0 * b[0] for b in blocks])
        square, line = t @ square @ t.T, t @ line
        return [square[s, s] if k == "psd" else line[s] for k, s in zip(kinds, spans, strict=True)]

    def random():
        halves = (
            rng.normal(size=(s,) * (1 + (k == "psd"))) for k, s in zip(kinds, sizes, strict=True)
        )
        return [half + half.T for half in halves]

    def inside(free):
        blocks = [0.05 * b for b in random()]
        for kind, block in zip(kinds, blocks, strict=True):
            block += np.eye(len(block)) * 2 if kind == "psd" else 0
            block[: {"nonnegative": d, "second_order": 1, "rotated": 2}.get(kind, 0)] += 2
            block *= free or kind != "free"
        return [
            sum(own) / len(elements)
            for own in zip(*(image(t, blocks) for t in elements), strict=True)
        ]

    X, Z, A = inside(True), inside(False), []
    for _ in range(rng.integers(1, 4)):
        seed = random()
        A += [
            [scale * b for b in image(t, seed)]
            for t in elements
            for scale in rng.choice([1, -3], 1)
        ]
    b = [dot(a, X) for a in A]
    if not feasible:
        A, b = [*A, Z], [*b, -1]
    if mix:
        weights = rng.normal(size=(len(A), len(A)))
        A, b = (
            [[np.tensordot(w, own, 1) for own in zip(*A, strict=True)] for w in weights],
            weights @ b,
        )
    return sdp.Problem.standard(Z, A, b, cones=kinds), matrices


def gammas(count):
    """Return real symmetric matrices that anticommute and square to 1."""
    flip, swap = np.diag([1.0, -1]), np.array([[0.0, 1], [1, 0]])
    found = [flip, swap]
    while len(found) < count:
        found = [*(np.kron(g, flip) for g in found), np.kron(np.eye(len(found[0])), swap)]
    return found


def planted_algebra(rng, ideals):
    """Return a problem whose data are generic in a hidden Jordan algebra with these ideals.

    An ideal is (size, kind, copies), where the size of a "spin" factor is its dimension.
    """

    def member(size, kind, copies):
        if kind == "spin":
            basis = gammas(size - 1)
            block = np.tensordot(rng.normal(size=size), [np.eye(len(basis[0])), *basis], 1)
        else:
            block = random_block(rng, size, kind)
        return np.kron(np.eye(copies), block + block.T)

    count = 4 + max(size for size, *_ in ideals)
    matrices = [linalg.block_diag(*(member(*ideal) for ideal in ideals)) for _ in range(count + 1)]
    turn = random_unitary(rng, n := len(matrices[0]))
    C, *A = (turn @ matrix @ turn.T for matrix in matrices)
    return sdp.Problem.standard(C + 40 * np.eye(n), A, [np.trace(a) for a in A])


def covering_problem(rng, huge, where, defect, form="standard"):
    """Return a covering problem on a ring of 4 with some huge entries, and the ring's rotation.

    Two kinds of supply, x and u, meet each demand, and x has a bound. `where` makes u's cost, the
    bound or u's yield `huge` times larger, or u's cost and yield both. `defect` names the part
    of the data in which one small entry breaks the symmetry, if any.
    """
    one, shift, zero = np.eye(4), np.roll(np.eye(4), 1, 0), np.zeros((4, 4))
    price, surcharge, demand, near = rng.uniform(1, 2, 4)
    cost = np.repeat([price, 9 * surcharge * (huge if where in ("cost", "units") else 1), 0, 0], 4)
    b = np.repeat([demand, 5.0 * (huge if where == "bound" else 1)], 4)
    supply = one * (huge if where in ("yield", "units") else 1)
    A = np.block([[one + near / 4 * shift, supply, -one, zero], [one, one, zero, one]])
    k = rng.integers(4)
    if defect:
        {"C": cost, "b": b, "A": A[k]}[defect][k] *= rng.choice([0.5, 0.99, 1.01])
    cost, rows = cost * 10 ** rng.uniform(-20, 20), 10 ** rng.uniform(-10, 10, 8)
    A, b = A * rows[:, None], b * rows * 10 ** rng.uniform(-20, 20)
    if form == "standard":
        problem = sdp.Problem.standard([cost], [[row] for row in A], b)
    else:
        problem = sdp.Problem.lmi(-b, [-cost], [[-row] for row in A])
    return problem, [np.roll(np.arange(16).reshape(4, 4), 1, 1).ravel()]


def in_other_units(problem, rng, spread):
    """Multiply each equation by up to 10^±spread, which changes no solution X."""
    C, A, b = standard_data(problem)
    factors = 10 ** rng.uniform(-spread, spread, len(b))
    A, kinds = [[f * block for block in a] for f, a in zip(factors, A, strict=True)], problem.cones
    if problem.form == "standard":
        return sdp.Problem.standard(C, A, factors * b, cones=kinds)
    F0, *F = ([-block for block in matrix] for matrix in [C, *A])
    return sdp.Problem.lmi(-factors * b, F0, F, cones=kinds)


def smallest_admissible_dimension(problem):
    """Return the dimension of S_opt for one psd block, by Theorem 3.2 of Permenter and Parrilo.

    Each step adds the strongest new direction, so that rounding errors hardly grow.
    """
    (C,), A, b = problem.arrays()
    n, rows = C.shape[0], np.array([a.toarray().ravel() for (a,) in A])
    inverse = np.linalg.pinv(rows, 1e-10)

    def onto_L(vector):
        return vector - inverse @ (rows @ vector)

    basis, pending = np.zeros((0, n * n)), np.array([onto_L(C.toarray().ravel()), inverse @ b])
    while (lengths := np.linalg.norm(pending, axis=1)).max() > 1e-7:
        new = pending[lengths.argmax()]
        new = new - (basis @ new) @ basis
        basis = np.vstack([basis, new / np.linalg.norm(new)])
        products = basis.reshape(-1, n, n) @ basis[-1].reshape(n, n)
        images = np.vstack([(products + products.mT).reshape(-1, n * n), onto_L(basis[-1])])
        pending = pending - np.outer(pending @ basis[-1], basis[-1])
        pending = np.vstack([pending[lengths > 1e-9], images - (images @ basis.T) @ basis])
    return len(basis)


def chsh_moments(level):
    """Return the moment inequality for CHSH in projectors. Its optimum is (1 - √2) / 2 (Tsirelson).

    Its first rows hold all of C and b, so that the generators of S_opt are ill conditioned.
    """

    def product(left, right):
        return tuple(letter for letter, _ in itertools.groupby(left[::-1] + right))

    words = [()] + [tuple((k + s) % 2 for k in range(n + 1)) for n in range(level) for s in (0, 1)]
    rows = [(a, b) for a in words for b in words if len(a) + len(b) <= level]
    names = {}

    def number(u, v):
        return names.setdefault(min((u, v), (u[::-1], v[::-1])), len(names))

    index = np.array([[number(product(a, c), product(b, d)) for c, d in rows] for a, b in rows])
    cost = np.zeros(len(names))
    for (i, j), value in np.ndenumerate([[0, 1, 0], [1, -1, -1], [0, -1, 1]]):
        cost[number(words[i], words[j])] += value
    F0, *F = (sparse.csr_array(1.0 * (index == k)) for k in range(len(names)))
    return sdp.Problem.lmi(cost[1:], -F0, F)
