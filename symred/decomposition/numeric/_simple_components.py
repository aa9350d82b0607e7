"""Decomposition into simple components: Murota et al.'s first stage, their Algorithm 4.1.

Its Steps 1 and 2 split the space into the eigenspaces of a random combination of the matrices.
Where no combination will do, as in their Example 4.3, a product of matrices is used. Step 3 joins
eigenspaces that some matrix couples. The connected parts of that graph are the simple components.

`_refinement` repeats these steps. So a join waits until two eigenspaces have equal dimensions and
their coupling is nearly a multiple of a unitary matrix, as the second stage needs. Any other
coupling splits them first. `_trial_basis` defines a component's width and the residuals, and
`_coupling_strengths` the floor below which a coupling is left for a later round.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array, Rng
from symred._core.clustering import runs
from symred._core.linalg import adjoint, gaussian
from symred._core.real_forms import UNITS
from symred._core.tolerances.couplings import (
    CROWDED_EIGENVALUE_RATIO,
    MIRRORED_STRENGTH_ERROR,
    SAFE_EIGENVALUE_GAP,
    SPLITTING_SPREAD_SHARE,
    UNIFORM_SINGULAR_RATIO,
)
from symred.decomposition.numeric._change_of_basis import KnownDiagonal
from symred.decomposition.numeric._coupling_strengths import Coupling, Couplings
from symred.decomposition.numeric._trial_basis import Regrouping, TrialBasis, TrialComponent

#: A smaller eigenspace takes few rounds to split, even by one coupling at a time.
LEAST_SUMMED_DIMENSION = 8
#: The range of the couplings' weights in a sum. None is hidden, and no error is magnified.
PRODUCT_WEIGHTS = (0.5, 1.0)


class Subdivision(NamedTuple):
    """The components that replace an old one, and a combination that is diagonal in their basis."""

    regroupings: list[Regrouping]
    diagonal: KnownDiagonal | None = None


class TreeEdge(NamedTuple):
    """A coupling between two components, which is a multiple of the matrix `unitary`."""

    parent: int
    child: int
    strength: float
    unitary: Array


class CouplingTree(NamedTuple):
    """A spanning tree of coupled components. The edge to a parent precedes those from it."""

    root: int
    edges: list[TreeEdge]


# Steps 1 and 2: eigenspaces


def split_by_combination(couplings: Couplings, k: int, rng: Rng) -> Subdivision | None:
    """Split component k by a random combination of its couplings, unless that is nearly scalar."""
    combination, weights = _random_combination(couplings, k, rng)
    values, vectors = np.linalg.eigh(combination)
    if values[-1] - values[0] < SPLITTING_SPREAD_SHARE * couplings.floor:
        return None
    diagonal = _known_diagonal(couplings.trial, weights, values)
    return Subdivision(_eigenspaces(couplings, k, values, vectors), diagonal)


def split_by_all_products(couplings: Couplings, k: int, rng: Rng) -> list[Regrouping]:
    """Split a large eigenspace by a random sum of B B* over its couplings B, unless that is scalar.

    One coupling to a line splits off only one dimension, and would need a round for each.
    """
    if couplings.dimensions[k] < LEAST_SUMMED_DIMENSION:
        return []
    blocks, ends = couplings.strong_from(k)
    weights = rng.uniform(*PRODUCT_WEIGHTS, (len(blocks), ends.max() + 1))
    side_by_side = np.hstack(list(blocks * weights[:, None, ends]))
    squares, vectors = np.linalg.eigh(side_by_side @ adjoint(side_by_side))
    values = np.sqrt(np.maximum(squares, 0))
    if values[-1] - values[0] < couplings.floor:
        return []
    return _eigenspaces(couplings, k, values, vectors)


def split_by_product(couplings: Couplings, k: int, coupling: Coupling) -> list[Regrouping]:
    """Split component k by B B*, for a coupling B, unless B is a multiple of a unitary matrix."""
    values = coupling.singular_values
    if values[-1] - values[0] < couplings.floor and _is_uniform(values[0], values[-1]):
        return []
    return _eigenspaces(couplings, k, values, coupling.singular_vectors)


def _random_combination(couplings: Couplings, k: int, rng: Rng) -> tuple[Array, Array]:
    """Return a Hermitian matrix on one eigenspace of component k, and its weights [p, i, j].

    It combines the blocks of all residuals p between all the component's eigenspaces i and j, and
    is about as large as the strongest of them.
    """
    trial = couplings.trial
    component = trial.components[k]
    blocks = trial.diagonal_block(trial.residuals, k)
    strengths = couplings.strengths[couplings.eigenspaces(k), couplings.eigenspaces(k)]
    shares = strengths / (np.linalg.norm(strengths) or 1.0)
    total = np.zeros((component.eigenspace_dimension,) * 2, dtype=blocks.dtype)
    for t, unit in enumerate(UNITS[component.width]):
        weights = shares * gaussian(rng, (len(blocks), *shares.shape), np.iscomplexobj(blocks))
        term = np.einsum("pij,piajb->ab", weights, blocks)
        # The first unit is the identity.
        total += np.kron(unit, np.eye(component.repeats)) @ term if t else term
    return (total + adjoint(total)) / 2, weights


def _known_diagonal(trial: TrialBasis, weights: Array, values: Array) -> KnownDiagonal | None:
    """In the first round, return the combination of the matrices themselves that was diagonalised.

    Each residual is then its matrix less the mean eigenvalue, and the skew ones have cancelled.
    """
    if trial.components != [TrialComponent(1, 1, repeats=trial.dimension)]:
        return None
    hermitian_weights = weights.real.ravel() * (trial.signs > 0)
    means = np.einsum("pii->p", trial.matrices).real / len(values)
    return KnownDiagonal(hermitian_weights, values + hermitian_weights @ means)


def _eigenspaces(couplings: Couplings, k: int, values: Array, vectors: Array) -> list[Regrouping]:
    """Cut an ascending spectrum at its safe gaps. Near values stay together for another round."""
    mean_gap = float(values[-1] - values[0]) / len(values)
    safe_gap = max(SAFE_EIGENVALUE_GAP * couplings.tol, mean_gap / CROWDED_EIGENVALUE_RATIO)
    # The widest gap is cut in any case, so that the round makes progress.
    gap = min(couplings.floor, safe_gap, np.diff(values).max() / 2)
    return [Regrouping(1, [(k, vectors[:, run])]) for run in runs(values, gap)]


def _is_uniform(least: float, largest: float) -> bool:
    """Tell from its extreme singular values whether a block is nearly a multiple of a unitary."""
    return least >= UNIFORM_SINGULAR_RATIO * largest


# Step 3: the graph of couplings


def coupling_forest(couplings: Couplings, is_eligible: Array) -> Iterator[CouplingTree]:
    """Yield a tree for each connected part of the graph of couplings among some components.

    They are maximum spanning trees, since the strongest couplings have the least relative errors.
    """
    graph = couplings.between_components()
    threshold = couplings.floor * (1 - MIRRORED_STRENGTH_ERROR)
    is_isolated = graph.max(axis=1) < threshold
    is_waiting = is_eligible.copy()
    for root in np.flatnonzero(is_eligible).tolist():
        if not is_waiting[root]:
            continue
        is_waiting[root] = False
        edges = []
        if not is_isolated[root]:
            may_join = is_waiting & (couplings.dimensions == couplings.dimensions[root])
            edges = _prim(couplings, graph, root, may_join, threshold)
            is_waiting[[edge.child for edge in edges]] = False
        yield CouplingTree(root, edges)


def _prim(
    couplings: Couplings, graph: Array, root: int, may_join: Array, threshold: float
) -> list[TreeEdge]:
    """Find a tree by Prim's algorithm, and strike its members from `may_join`.

    Only a coupling that is nearly a multiple of a unitary matrix can be an edge.
    """
    edges = []
    # For each component outside the tree: its strongest coupling to the tree, and the other end.
    strengths = graph[root] * may_join
    parents = np.full(len(graph), root)
    while strengths[child := int(np.argmax(strengths))] >= threshold:
        unitary = _unitary_factor(couplings.strongest_between(parents[child], child))
        if unitary is not None:
            edges.append(TreeEdge(parents[child], child, strengths[child], unitary))
            may_join[child] = False
            is_stronger = may_join & (graph[child] > strengths)
            strengths[is_stronger] = graph[child, is_stronger]
            parents[is_stronger] = child
        strengths[child] = 0.0
    return edges


def _unitary_factor(block: Array) -> Array | None:
    """Return the unitary matrix of which a block is nearly a multiple, if there is one."""
    left, values, right = np.linalg.svd(block)
    return left @ right if _is_uniform(values[-1], values[0]) else None
