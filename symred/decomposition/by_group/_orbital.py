"""The "orbital" route: decompose the small algebra that invariant matrices form.

On the span of one root's suborbits, an invariant matrix acts as a matrix of the order of their
number. The numeric route splits two random ones there, with no element listed and no n×n array.
"""

from dataclasses import replace
from functools import partial, reduce

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Rng
from symred._core.linalg import adjoint, gaussian, spectral_norm
from symred._core.real_forms import WIDTHS
from symred._core.tolerances.precision import DEFAULT_TOL
from symred._output.progress import progress
from symred.characters import CharacterTable
from symred.decomposition._alignment import aligned_copies
from symred.decomposition._component import Component, Layout
from symred.decomposition.by_group._labelling import by_character, by_dimension, table_for_labels
from symred.decomposition.by_group._orbital_basis import Copy, OrbitalBasis
from symred.decomposition.by_group._suborbits import CHUNK, QUIET_ELEMENTS, PointAction, Suborbits
from symred.decomposition.numeric import Piece, find_pieces
from symred.errors import InputError, NumericalError
from symred.groups import Word, commute
from symred.representations import GModule

ATTEMPTS = 3
#: How far from a whole number a computed dimension may be. A wrong one is off by order 1.
INTEGRAL = 1e-3
_WAY_OUT = 'use method="serre" for a small group'


def orbital_route(rep: GModule, is_complex: bool, rng: Rng) -> OrbitalBasis:
    """Decompose a permutation or signed-permutation action, and confirm it by its dimensions."""
    if rep.signed is None:
        raise InputError(
            'method="orbital" needs permutations or signed permutations, and rep has other '
            'matrices; use "serre" or "commutant"'
        )
    is_unsigned = all(signs.min() > 0 for _, signs in rep.signed)
    if rep.dimension > limits.DENSE_ORDER and is_unsigned and commute([p for p, _ in rep.signed]):
        # In an abelian group, a point's stabiliser fixes its whole orbit.
        _require_few_suborbits(int(np.bincount(rep.row_orbits).max()))
    for attempt in range(ATTEMPTS):
        action = PointAction(rep.signed, rep.dimension, rng)
        limits.require(
            action.orbit_count * action.n,
            limits.ENTRIES,
            f"the {action.orbit_count:,} orbits need {{}} orbital labels",
            _WAY_OUT,
        )
        if found := _components(action, is_complex, QUIET_ELEMENTS * 2**attempt, rng):
            layout, copies = found
            if action.orbit_count > 1:
                copies = [_aligned(layout, k, copy, action) for k, copy in enumerate(copies)]
            table = table_for_labels(rep.group)
            if table is None:
                named = by_dimension(
                    layout, len(rep.matrices), partial(_characters, action, copies)
                )
            else:
                named = by_character(layout, table, *_traces(rep, action, copies, table, rng))
            layout = Layout([component for _, component in named], is_complex)
            return OrbitalBasis(
                layout, [copies[k] for k, _ in named], rep, int(rng.integers(2**62))
            )
    raise NumericalError(
        f"in {ATTEMPTS} tries, the components' dimensions did not add up to {rep.dimension:,}"
    )


def _require_few_suborbits(count: int) -> None:
    limits.require(count, limits.DENSE_ORDER, "a stabiliser has {} or more orbits", _WAY_OUT)


def _components(
    action: PointAction, is_complex: bool, patience: int, rng: Rng
) -> tuple[Layout, list[Copy]] | None:
    """Use more and more orbits, until their irreps fill the space. None means a failed check."""
    # Orbits of different lengths are the likeliest to hold different irreps.
    firsts = np.unique(action.lengths, return_index=True)[1][::-1]
    order = np.concatenate(
        [firsts, rng.permutation(np.setdiff1d(np.arange(action.orbit_count), firsts))]
    )
    sources: dict[int, Suborbits] = {}
    while len(sources) < len(order):
        for orbit in order[len(sources) : max(len(firsts), 4 * len(sources))].tolist():
            sources[orbit] = Suborbits(action, int(action.roots[orbit]), patience)
            _require_few_suborbits(len(sources[orbit]))
        quotients, rank = _random_quotients(action, sources, is_complex, patience, rng)
        scale = max(spectral_norm(matrix) for pair in quotients for matrix in pair)
        pieces = find_pieces(
            [list(pair / scale) for pair in quotients], is_complex, DEFAULT_TOL, rng
        ).pieces
        copies = [_copy(piece, list(sources.values())) for piece in pieces]
        widths = np.array([1 if is_complex else WIDTHS[piece.kind] for piece in pieces])
        sizes = np.array([piece.size for piece in pieces])
        # The trace of a component's projector on one orbit is the orbit's length times one entry.
        traces = np.array(
            [copy.source.length * np.vdot(copy.root, copy.root).real for copy in copies]
        )
        repeats = traces / widths / [piece.members[0][1].shape[1] for piece in pieces]
        whole = np.round(repeats).astype(int)
        if np.abs(repeats - whole).max() > INTEGRAL or whole.min() < 1:
            return None
        if (widths * sizes) @ whole == action.n and widths @ sizes**2 == rank:
            shapes = zip(pieces, whole.tolist(), strict=True)
            return Layout([Component("", p.size, r, p.kind) for p, r in shapes], is_complex), copies
    return None


def _random_quotients(
    action: PointAction, sources: dict[int, Suborbits], is_complex: bool, patience: int, rng: Rng
) -> tuple[list[Array], int]:
    """Return two random invariant matrices on each source's span, and the action's rank.

    A matrix is drawn as its rows at the roots. Its other rows are translates of those, and only
    the suborbits' leaders need theirs.
    """
    dtype = complex if is_complex else float
    quotients: list[Array] = [np.zeros((2, len(s), len(s)), dtype=dtype) for s in sources.values()]
    rank = 0
    for orbit, root in enumerate(progress(action.roots.tolist(), "Finding orbitals")):
        own = sources[orbit] if orbit in sources else Suborbits(action, root, patience)
        rows, rank = own.indicators @ gaussian(rng, (len(own), 2), is_complex), rank + len(own)
        for source, pair in zip(sources.values(), quotients, strict=True):
            here = np.flatnonzero(action.orbit[source.leaders] == orbit)
            for part in np.array_split(here, 1 + len(here) * action.n // CHUNK):
                if len(part):
                    nodes, signs = own.nodes_of(source.leaders[part])
                    sums = own.translates(nodes, rows).reshape(-1, action.n) @ source.indicators
                    weights = signs / source.indicators[source.leaders[part], part]
                    pair[:, part] = sums.reshape(2, len(part), -1) * weights[:, None]
    return quotients, rank


def _copy(piece: Piece, sources: list[Suborbits]) -> Copy:
    """Keep one copy of a piece, and the projection of its source's root onto all the copies."""
    k, columns = piece.members[0]
    span = columns.reshape(len(columns), -1)
    return Copy(sources[k], columns[:, 0], span @ span[sources[k].root_index].conj())


def _aligned(layout: Layout, k: int, copy: Copy, action: PointAction) -> Copy:
    """Let each of a copy's columns lie within one orbit."""
    orbit = action.orbit[copy.source.leaders]
    columns = aligned_copies(layout, k, copy.columns[:, None], orbit, DEFAULT_TOL)
    return replace(copy, columns=columns[:, 0])


def _characters(action: PointAction, copies: list[Copy], word: Word, among: list[int]) -> Array:
    """Return χ(g)/χ(1) on some components, from the trace of T(g) on one orbit's part of each.

    Entry (i, g i) of a component's projector is its entry (root, u⁻¹ g i), where u root = i.
    """
    n, visits = action.n, {}
    for source in {copies[k].source.root: copies[k].source for k in among}.values():
        tree = source.tree
        images = reduce(lambda x, s: action.generators[s].take(x), word, tree.points)
        counts = np.bincount(
            tree.apply(np.arange(len(tree)), images, inverse=True), minlength=2 * n
        )
        visits[source.root] = (counts[:n] - counts[n:]) @ source.indicators / len(tree)
    own = (copies[k] for k in among)
    return np.array([np.vdot(c.root, visits[c.source.root]) / np.vdot(c.root, c.root) for c in own])


def _traces(
    rep: GModule, action: PointAction, copies: list[Copy], table: CharacterTable, rng: Rng
) -> tuple[Array, Array]:
    """Return random weights for the classes, and the scalar that they give on each component."""
    classes, n = rep.group.classes, action.n
    weights = gaussian(rng, len(table.labels), is_complex=True)
    by_rank = (weights / classes.sizes).take(classes.by_rank)
    central: dict[int, Array] = {}
    for source in {copy.source.root: copy.source for copy in copies}.values():
        images = classes.chain.carried_orbit(action.generators, source.root)
        sums = np.bincount(images, by_rank.real, 2 * n) + 1j * np.bincount(
            images, by_rank.imag, 2 * n
        )
        central[source.root] = adjoint(source.indicators) @ (sums[:n] - sums[n:])
    scalars = [np.vdot(c.root, central[c.source.root]) / np.vdot(c.root, c.root) for c in copies]
    return weights, np.array(scalars)
