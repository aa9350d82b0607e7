"""Pictures of block-diagonal forms, their tolerances and their eigenvalues."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from symred._core import limits
from symred._core.aliases import Array, Matrix, MatrixLike
from symred._core.inputs import square_matrix
from symred._core.linalg import adjoint, dense, gaussian
from symred._core.randomness import stream
from symred._output.display import titled
from symred.decomposition import (
    Comparison,
    Decomposition,
    Spectrum,
    block_form,
    compared_matrices,
    degeneracies,
)
from symred.errors import InputError
from symred.plot._canvas import BLUE, RED, axes_or_new, literal_text, require_type

#: A picture needs dense matrices, and with more rows than this it could not show single entries.
MOST_PICTURE_ROWS = 3000
#: With more labels than this along an axis, they would overlap.
MOST_AXIS_LABELS = 24
#: Labels with more characters than this in all would overlap, unless they are rotated.
MOST_AXIS_CHARACTERS = 50
#: The couplings of so many findings are marked. Each takes a search, and more would crowd it.
MOST_MARKED_FINDINGS = 3
#: Entries below this share of a matrix's largest are drawn white, as the greys are few.
LEAST_SHADED_ENTRY = 1e-5
#: A logarithmic axis has no zero, so a smaller coupling is drawn here, just below rounding errors.
LEAST_DRAWN_COUPLING = 1e-17


def blocks(
    decomposition: Decomposition,
    A: MatrixLike,
    *,
    ax: Axes | None = None,
    marked: str | Iterable[str] = (),
) -> Axes:
    """Draw a matrix in the adapted basis, with each block outlined and each component labelled.

    Darker entries are larger, on a logarithmic scale.

    Parameters
    ----------
    decomposition : Decomposition
        It supplies the basis and the blocks.
    A : matrix of shape (n, n)
        The matrix to draw. It need not fit the blocks.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    marked : str or list of str
        The labels or names of the components that get a star and heavy outlines.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If `decomposition` is no `Decomposition`, or A is not a matrix of its size.
    LimitError
        If n is over 3000.

    Examples
    --------
    >>> import symred
    >>> from symred import plot
    >>> triangle = symred.decompose(symred.catalog.symmetric(3))
    >>> ax = plot.blocks(triangle, [[2, 1, 1], [1, 2, 1], [1, 1, 2]], marked="2a")
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['1a [3]', '2a [2,1] ★']
    """
    require_type(decomposition, "decomposition", Decomposition)
    layout = block_form(decomposition).layout
    keys = [marked] if isinstance(marked, str) else marked
    marked = [decomposition[key].label for key in keys if key in decomposition]
    require_few_rows(layout.dimension)
    ax = axes_or_new(ax, (4.4, 4.2))
    basis = dense(decomposition.basis)
    _shade(ax, adjoint(basis) @ (square_matrix(A, "A", layout.dimension) @ basis))
    for component, span, size in zip(
        layout.components, layout.columns, layout.raw_sizes, strict=True
    ):
        for start in range(span.start, span.stop, size):
            _outline(ax, start, size, component.label in marked)
    if len(layout.components) <= MOST_AXIS_LABELS:
        _label_components(ax, decomposition, marked)
    return ax


def require_few_rows(n: int) -> None:
    """Refuse to draw a matrix of size n, if it is too large."""
    limits.require(n, MOST_PICTURE_ROWS, "the picture has {} rows", "draw single blocks")


def _shade(ax: Axes, matrix: Array) -> None:
    """Draw the moduli of a matrix's entries in grey."""
    shares = np.abs(matrix) / (np.abs(matrix).max() or 1.0)
    ax.imshow(
        np.maximum(shares, LEAST_SHADED_ENTRY / 2),
        cmap="Greys",
        norm=LogNorm(LEAST_SHADED_ENTRY, 30),
        interpolation="nearest",
    )
    ax.set(xticks=[], yticks=[])


def _outline(ax: Axes, start: int, size: int, is_marked: bool) -> None:
    """Outline the diagonal block that begins in row `start`."""
    square = Rectangle(
        (start - 0.5, start - 0.5),
        size,
        size,
        fill=False,
        clip_on=False,
        zorder=4 if is_marked else 3,
        edgecolor=RED if is_marked else BLUE,
        linewidth=2.6 if is_marked else 1.0,
    )
    ax.add_patch(square)


def _label_components(ax: Axes, decomposition: Decomposition, marked: list[str]) -> None:
    """Write each label beside its rows, with a tick between one component and the next."""
    layout = block_form(decomposition).layout
    names = [
        literal_text(titled(c.label, c.name)) + " ★" * (c.label in marked) for c in decomposition
    ]
    ax.set_yticks([(span.start + span.stop - 1) / 2 for span in layout.columns], names)
    ax.set_yticks([span.stop - 0.5 for span in layout.columns[:-1]], minor=True)
    ax.tick_params(which="major", length=0)
    ax.tick_params(which="minor", length=8)


def comparison(
    report: Comparison,
    A: MatrixLike | None = None,
    *,
    ax: Sequence[Axes] | Array | None = None,
    couplings: bool = True,
) -> Sequence[Axes] | Array:
    """Draw a matrix as given, after the group, and after the numeric step, on three axes.

    A star and a heavy outline mark what the group does not predict. On the matrix as given,
    circles mark the couplings of the first findings: zero entries that would undo one.

    Parameters
    ----------
    report : Comparison
        The result of `compare`.
    A : matrix of shape (n, n), optional
        The matrix to draw; by default a random combination of those that were compared.
    ax : three matplotlib.axes.Axes, optional
        Where to draw, as from `plt.subplots(1, 3)`; by default on a new figure.
    couplings : bool
        Whether to search for the couplings and mark them.

    Returns
    -------
    three matplotlib.axes.Axes
        `ax` if it was given, and otherwise an array of shape (3,).

    Raises
    ------
    InputError
        If `report` is no `Comparison`, A is not a matrix of its size, or `ax` is not three axes.
    LimitError
        If n is over 3000.

    Examples
    --------
    >>> import symred
    >>> from symred import plot
    >>> mirror = [1, 0, 3, 2]
    >>> A = [[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 7, 3], [0, 0, 3, 7]]
    >>> [ax.get_title() for ax in plot.comparison(symred.compare([mirror], [A]))]
    ['As given', 'After the group', 'After the numeric step (★ extra)']
    """
    require_type(report, "report", Comparison)
    n = block_form(report.group).layout.dimension
    require_few_rows(n)
    if A is None:
        A = random_combination(compared_matrices(report))
    axes = axes_or_new(ax, (10.5, 3.6), ncols=3)
    if np.shape(axes) != (3,):
        raise InputError("ax must be three axes, as from plt.subplots(1, 3)")
    extra = [piece.label for finding in report.findings for piece in finding.pieces]
    _shade(axes[0], dense(square_matrix(A, "A", n)))
    if couplings:
        _mark_couplings(axes[0], report)
    blocks(report.group, A, ax=axes[1])
    blocks(report.numeric, A, ax=axes[2], marked=extra)
    titles = ("As given", "After the group", "After the numeric step" + " (★ extra)" * report.finer)
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(title)
    return axes


def _mark_couplings(ax: Axes, report: Comparison) -> None:
    """Circle each coupling and its mirror image."""
    entries = {entry for f in report.findings[:MOST_MARKED_FINDINGS] for entry in f.couplings}
    if entries:
        rows, columns = np.array(sorted(entries | {(j, i) for i, j in entries})).T
        ax.scatter(columns, rows, s=30, facecolors="none", edgecolors=RED, clip_on=False)
        ax.set_xlabel("○ a zero entry that would undo a finding")


def random_combination(matrices: list[Matrix]) -> Matrix:
    """Return a matrix that shows the entries of all, which should be of similar sizes."""
    weights = gaussian(stream("picture"), len(matrices))
    return sum(weight * matrix for weight, matrix in zip(weights, matrices, strict=True))


def spectrum(eigenvalues: Spectrum, *, ax: Axes | None = None) -> Axes:
    """Draw the eigenvalues as levels, in one column for each irrep, with its degeneracy below.

    Parameters
    ----------
    eigenvalues : Spectrum
        The result of `Decomposition.eigh` or `Truss.modes`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If `eigenvalues` is no `Spectrum`.

    Examples
    --------
    >>> import symred
    >>> from symred import plot
    >>> triangle = symred.decompose(symred.catalog.symmetric(3))
    >>> ax = plot.spectrum(triangle.eigh([[2, 1, 1], [1, 2, 1], [1, 1, 2]]))
    >>> [label.get_text().split() for label in ax.get_xticklabels()]
    [['1a', '[3]', '×1'], ['2a', '[2,1]', '×2']]
    """
    require_type(eigenvalues, "eigenvalues", Spectrum)
    ax = axes_or_new(ax, (5.5, 3.6))
    labels = np.array(eigenvalues.labels)
    irreps = degeneracies(eigenvalues)
    for k, label in enumerate(irreps):
        ax.hlines(eigenvalues.values[labels == label], k - 0.35, k + 0.35, color=BLUE)
    name_of = dict(zip(eigenvalues.labels, eigenvalues.names, strict=True))
    is_crowded = sum(max(len(k), len(name_of[k])) + 2 for k in irreps) > MOST_AXIS_CHARACTERS
    names = [f"{literal_text(titled(k, name_of[k]))} ×{times}" for k, times in irreps.items()]
    names = names if is_crowded else [name.replace(" ", "\n") for name in names]
    step = 1 + (len(names) - 1) // MOST_AXIS_LABELS
    ax.set_xticks(range(0, len(names), step), names[::step], rotation=90 if is_crowded else 0)
    ax.set(xlabel="irrep and degeneracy", ylabel="eigenvalue")
    return ax


def coupling_gap(decomposition: Decomposition | Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw the tolerance between the largest coupling dropped and the smallest kept.

    A tolerance well inside a wide gap is safe.

    Parameters
    ----------
    decomposition : Decomposition or Comparison
        The result of `block_diagonalize` or `compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    InputError
        If `decomposition` is of another class, or is a group's, which has no such gap.

    Examples
    --------
    >>> import symred
    >>> from symred import plot
    >>> found = symred.block_diagonalize([[[2, 1], [1, 2]]], tol=1e-6)
    >>> plot.coupling_gap(found).lines[0].get_label()
    'tol = 1e-06'
    """
    require_type(decomposition, "decomposition", Decomposition, Comparison)
    numeric = decomposition.numeric if isinstance(decomposition, Comparison) else decomposition
    if numeric.largest_dropped is None or numeric.smallest_kept is None:
        raise InputError(
            "a group's decomposition has no tolerance; use block_diagonalize or compare"
        )
    tol = block_form(numeric).tol
    dropped = max(numeric.largest_dropped, LEAST_DRAWN_COUPLING)
    kept = min(numeric.smallest_kept, 1.0)
    left, right = min(dropped, tol) / 100, 3
    dropped_label = f"dropped, up to {dropped:.1e}"
    kept_label = f"kept, from {kept:.1e}" if numeric.smallest_kept <= 1 else "kept: none below 1"
    ax = axes_or_new(ax, (6.5, 1.9))
    ax.axvspan(left, dropped, facecolor="0.9", edgecolor="0.5", hatch="//", label=dropped_label)
    ax.axvline(tol, color=RED, linestyle="--", linewidth=2, label=f"tol = {tol:g}")
    ax.axvspan(kept, right, color=BLUE, label=kept_label)
    ax.set(xscale="log", xlim=(left, right), yticks=[])
    ax.set_xlabel("coupling, relative to the matrices' norms")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax
