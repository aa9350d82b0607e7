"""Set the group's decomposition beside the numeric one."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.inputs import generator, named_matrices, square_matrix, tolerance
from symred._core.linalg import dense
from symred._output.progress import checked_executor, progress, working
from symred.decomposition._basis import Basis
from symred.decomposition._component import Component, Layout
from symred.decomposition._decomposition import Decomposition
from symred.decomposition._invariance import (
    generator_errors,
    not_invariant,
    require_invariant_tiers,
)
from symred.decomposition.by_group import decompose
from symred.decomposition.comparison._basis_check import check_basis
from symred.decomposition.comparison._findings import Analysis, Reduced, reduced
from symred.decomposition.comparison._report import Comparison, Finding
from symred.decomposition.numeric import (
    Piece,
    basis_of,
    compression,
    layout_of,
    measured_misfit,
    within_tolerance,
)
from symred.errors import InputError
from symred.representations import g_module

#: The pieces in one of the group's blocks: each numeric component, and its copies there.
Contents = list[tuple[Component, int]]


@working("Comparing")
def compare(
    rep: Any,
    matrices: Any,
    *,
    absent: Any = None,
    basis: Any = None,
    tol: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Comparison:
    """Report what the numeric route finds in invariant matrices beyond what their group predicts.

    Parameters
    ----------
    rep
        An orthogonal or unitary `Representation`, a `Group` or a list of generators.
    matrices
        A list of invariant matrices, or a dict of them by name.
    absent
        Invariant matrices that the model could have but lacks, in the same form. They let a
        finding be put down to a missing term.
    basis
        A basis from another tool, with its vectors as columns. The report checks it.
    tol
        The error of the matrices and the basis, relative to their norms; by default 1e-10.
    seed
        Chooses the random steps. The findings do not depend on it.
    executor
        Any `concurrent.futures.Executor`, to decompose the blocks on.

    Raises
    ------
    NotInvariantError
        Naming the matrix, the generator, the error and the tolerance that would accept it.
    """
    tol, executor, rep = tolerance(tol), checked_executor(executor), g_module(rep)
    generator(seed)
    given = {
        name: named_matrices(values, name, rep.dimension)
        for name, values in (("matrices", matrices), ("absent", [] if absent is None else absent))
    }
    if not given["matrices"]:
        raise InputError("matrices is empty; give at least one")
    if basis is not None:
        limits.require(rep.dimension, limits.DENSE_ORDER, "basis has order {}", "leave it out")
        basis = dense(square_matrix(basis, "basis", rep.dimension))
    is_complex = any(np.iscomplexobj(m) for family in given.values() for m in family.values())
    group = decompose(rep, field="complex" if is_complex else "real", seed=seed)
    group._tol = tol

    families = {
        name: {key: reduced(group, m) for key, m in family.items()}
        for name, family in given.items()
    }
    errors = {
        (name, key): max([r.error, *generator_errors(rep.matrices, r.matrix)])
        for name, family in families.items()
        for key, r in family.items()
    }
    name, key = max(errors, key=lambda which: errors[which])
    if errors[name, key] > tol:
        distance = families[name][key].error
        raise not_invariant(f"{name}[{key!r}]", rep, given[name][key], distance, tol)
    for name, key in errors:
        own = families[name][key]
        families[name][key] = _by_tiers(f"{name}[{key!r}]", group, given[name][key], own)
    return _report(
        Analysis(rep, group, families["matrices"], families["absent"], tol, seed), basis, executor
    )


def _by_tiers(name: str, group: Decomposition, matrix: Matrix, own: Reduced) -> Reduced:
    """Check a graded matrix's small rows, and keep them from counting as zero beside the large."""
    rep, tol, grading = group._rep, group._tol, group._grading(matrix)
    assert rep is not None
    if grading is None or not require_invariant_tiers(name, rep, matrix, grading, tol):
        return own
    if (compress := compression(matrix, grading, tol)) is None:
        return own
    layout, scales = group._layout, group._basis.column_means(compress.row_scales)
    # Compression magnifies rounding errors, which must not cost a block its kind.
    natural = (layout.natural(k, compress(block, scales[k])) for k, block in enumerate(own.blocks))
    blocks = [layout.raw(k, block) for k, block in enumerate(natural)]
    return replace(own, blocks=blocks, grading=grading)


def _finest(
    analysis: Analysis, executor: Executor | None
) -> tuple[Analysis, list[Piece], Decomposition]:
    """Split the group's blocks. Returns the analysis at the tolerance that the search needed."""
    group, family = analysis.group, list(analysis.present.values())
    layout, group_error = group._layout, max(r.error for r in family)
    copies = [
        np.arange(here.start, here.stop).reshape(-1, b)
        for here, b in zip(layout.columns, layout.orders, strict=True)
    ]

    def attempt(tol: float) -> tuple[tuple[Analysis, list[Piece], Basis, float], float]:
        own = replace(analysis, tol=tol)
        found = own.pieces(family, range(len(copies)), executor)
        pieces = sorted(found.pieces, key=lambda p: (sorted(p.copies()), -p.size, p.kind))
        fine = layout_of(pieces, copies, _names(pieces, group.components), layout.is_complex)
        basis = Basis(fine, partial(_refined_basis, group, fine, pieces, copies))
        bound = found.dropped + group_error
        dropped = measured_misfit(basis, [r.matrix for r in family], bound, analysis.tol)
        return (own, pieces, basis, found.kept), dropped

    (own, pieces, basis, kept), dropped = within_tolerance(attempt, analysis.tol)
    margins = (dropped, kept)
    return (
        own,
        pieces,
        Decomposition(basis, sparse_input=group._sparse, tol=analysis.tol, margins=margins),
    )


def _report(given: Analysis, basis: Array | None, executor: Executor | None) -> Comparison:
    analysis, pieces, numeric = _finest(given, executor)
    group, family = analysis.group, list(analysis.present.values())
    everything = range(len(group.components))
    contents: dict[int, Contents] = defaultdict(list)
    for piece, component in zip(pieces, numeric.components, strict=True):
        for k, count in piece.copies().items():
            contents[k].append((component, count))
    findings = []
    for blocks, parts in progress(analysis.surprises(pieces, everything, family), "Finding causes"):
        events = {
            group.components[k].label: _event(k, blocks, group.components, contents) for k in blocks
        }
        components = tuple(numeric.components[p] for p in parts)
        findings.append(
            Finding(tuple(events), components, analysis.cause(blocks, executor), events)
        )
    sizes = [_sizes(contents[k], group.components[k].kind) for k in everything]
    check = None if basis is None else check_basis(given, basis)
    return Comparison(group, numeric, tuple(findings), check, analysis, sizes)


def _refined_basis(
    group: Decomposition, fine: Layout, pieces: list[Piece], copies: list[Array]
) -> Matrix:
    coarse = group._basis.matrix
    return coarse @ basis_of(fine, pieces, copies, not isinstance(coarse, np.ndarray))


def _names(pieces: Sequence[Piece], components: Sequence[Component]) -> list[str]:
    """Name pieces after their blocks: T2 if whole, T2.1 and T2.2 if split, T1=T2.1 if shared."""
    totals, seen = Counter(k for piece in pieces for k in piece.copies()), Counter[int]()
    names = []
    for piece in pieces:
        seen.update(sources := sorted(piece.copies()))
        parts = (components[k].label + (f".{seen[k]}" if totals[k] > 1 else "") for k in sources)
        names.append("=".join(parts))
    return names


def _sizes(contents: Contents, kind: str) -> str:
    """Write a block's pieces as a sum, such as "2 + 2" or "2×(1 real)"."""
    terms = []
    for component, count in contents:
        term = (
            f"{component.size} {component.kind}" if component.kind != kind else str(component.size)
        )
        terms.append(term if count == 1 else f"{count}×({term})")
    return " + ".join(terms if len(terms) <= 6 else [*terms[:5], f"… ({len(terms)} pieces)"])


def _event(
    k: int, linked: list[int], components: Sequence[Component], contents: dict[int, Contents]
) -> str:
    """Say what happens to block k, which shares its finding with the linked blocks."""
    own, pieces, events = components[k], contents[k], []
    if len(pieces) > 1:
        events.append(f"splits {own.size} → {_sizes(pieces, own.kind)}")
    elif pieces[0][0].kind != own.kind:
        events.append(f"changes kind to {pieces[0][0].kind}")
    elif pieces[0][1] > 1:
        events.append(f"gains repeats: {own.repeats} → {own.repeats * pieces[0][1]}")
    mine = {component for component, _ in pieces}
    if others := [j for j in linked if j != k and any(c in mine for c, _ in contents[j])]:
        whole = all(len(contents[j]) == 1 for j in [k, *others])
        names = ", ".join(components[j].label for j in others[:4]) + (
            ", …" if len(others) > 4 else ""
        )
        events.append(f"{'equals' if whole else 'shares a piece with'} {names}")
    return " and ".join(events)
