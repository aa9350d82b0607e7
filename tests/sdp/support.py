"""Problems with known answers, and a check of solutions that shares no code with the library."""

import json

import numpy as np
import pytest
from hypothesis import settings

from symred import sdp
from tests.support import NO_SHARED, SHARED, dense

KINDS = ["free", "nonnegative", "second_order", "rotated", "psd", "psd"]
#: For properties whose examples are slow. Their number still follows SYMRED_EXAMPLES.
fewer = settings(max_examples=max(1, settings().max_examples // 3))


def instance(name):
    """Return a public instance and its record."""
    if not (index := SHARED / "sdp" / "index.json").exists():
        pytest.skip(NO_SHARED)
    record = next(r for r in json.loads(index.read_text()) if r["name"] == name)
    return sdp.read(index.with_name(record["file"])), record


def assert_reaches(solution, record):
    if record["value"] is None:
        assert solution.status == record["status"]
    else:
        assert solution.objective == pytest.approx(record["value"], record["rtol"], record["rtol"])


def dot(left, right):
    return sum(np.sum(dense(a) * dense(b)) for a, b in zip(left, right, strict=True))


def combined(weights, matrices, start):
    """Return `start + Σ weights[i] matrices[i]`, block by block."""
    return [
        dense(block) + sum(w * dense(a[k]) for w, a in zip(weights, matrices, strict=True))
        for k, block in enumerate(start)
    ]


def margin(kind, block, dual=False):
    """Return a number that is nonnegative just when a block lies in its cone."""
    if kind == "free":
        return -np.abs(block).max() if dual else 0
    if kind == "rotated":
        block = np.r_[block[0] + block[1], block[0] - block[1], np.sqrt(2) * block[2:]]
    if kind in ("second_order", "rotated"):
        return block[0] - np.linalg.norm(block[1:])
    return np.linalg.eigvalsh(block)[0] if kind == "psd" else block.min()


def standard_data(problem):
    if problem.form == "standard":
        return problem.arrays()
    c, F0, F = problem.arrays()
    return [-block for block in F0], [[-block for block in f] for f in F], -c


def assert_proven(problem, solution, tol=1e-7):
    """Check the optimality conditions, or the certificate, from the public arrays."""
    C, A, b = standard_data(problem)
    X, y, Z = solution.X, solution.y, solution.Z
    scales = 1 + np.abs(b).max(initial=0), 1 + max(abs(block).max() for block in C)
    if solution.status.endswith("infeasible"):
        in_y = (solution.status == "primal_infeasible") == (problem.form == "standard")
        assert (b @ y if in_y else -dot(C, X)) == pytest.approx(1)
        # A certificate with b'y = 1 grows as b shrinks, and so do its errors.
        scales = 10, max(10, 1 / np.abs(b).max()) if in_y else 10
        C, b = [0 * block for block in C], 0 * b
    else:
        values = dot(C, X), b @ y
        size = 1 + np.abs(values).sum()
        assert max(abs(values[0] - values[1]), abs(dot(X, Z))) <= tol * size
        assert solution.objective == pytest.approx(
            -values[1] if problem.form == "lmi" else values[0]
        )
    assert np.abs([dot(a, X) for a in A] - b).max(initial=0) <= tol * scales[0]
    for cone, x, z, slack in zip(problem.cones, X, Z, combined(-y, A, C), strict=True):
        assert np.abs(z - slack).max() <= tol * scales[1]
        assert margin(cone.kind, x) >= -tol * scales[0]
        assert margin(cone.kind, z, dual=True) >= -tol * scales[1]


def assert_honest(problem, solution, tol=1e-7):
    """Check that a solution proves its status, or else admits that it falls short."""
    if solution.status in ("failed", "inaccurate"):
        assert max(solution.errors) > tol
    else:
        assert_proven(problem, solution, tol)


def complementary_pair(rng, kind, n):
    if kind == "free":
        return rng.normal(size=n), np.zeros(n)
    side = rng.permutation(n if kind in ("psd", "nonnegative") else 2) % 2
    spectra = [rng.uniform(0.1, 2, len(side)) * (side == k) for k in (0, 1)]
    if kind == "nonnegative":
        return spectra
    frame = np.linalg.qr(rng.normal(size=(n, n)))[0]
    if kind == "psd":
        return [frame * values @ frame.T for values in spectra]
    axis = frame[1:, 0] / np.linalg.norm(frame[1:, 0])
    pair = [np.r_[p + q, (p - q) * axis] for p, q in spectra]
    if kind == "rotated":
        pair = [np.r_[np.array([v[0] + v[1], v[0] - v[1]]) / np.sqrt(2), v[2:]] for v in pair]
    return pair


class Planted:
    """Random data around a chosen optimal triple. Dependent and empty constraints come often."""

    def __init__(self, seed, kinds=None):
        self.rng = rng = np.random.default_rng(seed)
        self.kinds = kinds or rng.choice(KINDS, rng.integers(1, 5)).tolist()
        pairs = [complementary_pair(rng, kind, rng.integers(2, 7)) for kind in self.kinds]
        self.X, self.Z = zip(*pairs, strict=True)
        self.density = rng.choice([0.2, 1])
        m = rng.integers(2, 3 + sum(x.size + len(x) for x in self.X) // 2)
        self.A, self.y = [self.random() for _ in range(m)], rng.normal(size=m)

    def random(self):
        halves = (
            self.rng.normal(size=x.shape) * (self.rng.random(x.shape) < self.density)
            for x in self.X
        )
        return [half + half.T for half in halves]

    @property
    def b(self):
        return np.array([dot(a, self.X) for a in self.A])

    @property
    def C(self):
        return combined(self.y, self.A, self.Z)

    @property
    def value(self):
        return dot(self.C, self.X)

    def problem(self, form="standard", C=None, b=None):
        C, b = self.C if C is None else C, self.b if b is None else b
        if form == "standard":
            return sdp.Problem.standard(C, self.A, b, cones=self.kinds)
        F0, *F = ([-block for block in matrix] for matrix in [C, *self.A])
        return sdp.Problem.lmi(-b, F0, F, cones=self.kinds)


def theta_of_cycle(n):
    """Return the problem whose optimum is -n cos(π/n) / (1 + cos(π/n)) for odd n (Lovász)."""
    edges = [np.roll(np.pad([[0, 1], [1, 0]], (0, n - 2)), k, (0, 1)) for k in range(n)]
    return sdp.Problem.standard(-np.ones((n, n)), [np.eye(n), *edges], np.eye(n + 1)[0])
