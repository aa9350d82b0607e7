"""Pictures, with matplotlib from the `plot` extra.

Each function draws on `ax`, or on a new figure, and returns the axes. Meaning is carried by shape,
line style and text, so the pictures read in grey too. The colours are Okabe and Ito's.
"""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from symred._core import limits
from symred._core.aliases import Array
from symred._core.inputs import square_matrix, whole_number
from symred._core.linalg import adjoint, dense, gaussian
from symred._core.randomness import stream
from symred.decomposition import Comparison, Decomposition, Spectrum
from symred.errors import InputError, MissingExtraError
from symred.models import Design, Truss, amounts

try:
    from matplotlib import pyplot
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm
    from matplotlib.patches import Rectangle
    from mpl_toolkits.mplot3d.art3d import Line3DCollection
    from mpl_toolkits.mplot3d.proj3d import proj_transform
except ImportError:
    raise MissingExtraError(
        'symred.plot needs matplotlib: pip install matplotlib, or pip install ".[plot]" in a '
        "clone of symred"
    ) from None

__all__ = ["blocks", "comparison", "coupling_gap", "density", "spectrum", "truss"]

_BLUE, _RED, _GREEN, _AMBER, _PINK = _COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
)
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
#: Entries below this share of a matrix's largest are drawn white.
_FAINTEST = 1e-5
#: With more labels than this, they would overlap.
_MOST_LABELS = 24
_LARGEST_ORDER = 3000


def _expect(value: Any, name: str, *kinds: type) -> None:
    if not isinstance(value, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise InputError(f"{name} must be a {names}, not a {type(value).__name__}")


def _axes(ax: Any, size: tuple[float, float], **options: Any) -> Any:
    return pyplot.subplots(figsize=size, layout="constrained", **options)[1] if ax is None else ax


def _text(name: object) -> str:
    """Keep matplotlib from reading a user's name as a formula, or as hidden from a legend."""
    return "\u200b" * str(name).startswith("_") + str(name).replace("$", r"\$")


def _shade(ax: Any, matrix: Array) -> None:
    sizes = np.abs(matrix) / (np.abs(matrix).max() or 1.0)
    ax.imshow(
        np.maximum(sizes, _FAINTEST / 2),
        cmap="Greys",
        norm=LogNorm(_FAINTEST, 30),
        interpolation="nearest",
    )
    ax.set(xticks=[], yticks=[])


def blocks(
    decomposition: Decomposition, A: Any, *, ax: Any = None, marked: Sequence[str] = ()
) -> Any:
    """Draw a matrix in the adapted basis, with each block outlined and each component labelled.

    Darker entries are larger, on a logarithmic scale. The `marked` labels get heavy outlines.
    """
    _expect(decomposition, "decomposition", Decomposition)
    layout, marked = decomposition._layout, [marked] if isinstance(marked, str) else list(marked)
    limits.require(
        layout.dimension, _LARGEST_ORDER, "the picture has {} rows", "draw single blocks"
    )
    ax, basis = _axes(ax, (4.4, 4.2)), dense(decomposition.basis)
    _shade(ax, adjoint(basis) @ (square_matrix(A, "A", layout.dimension) @ basis))
    for component, here, b in zip(layout.components, layout.columns, layout.orders, strict=True):
        is_marked = component.label in marked
        style: dict[str, Any] = {
            "edgecolor": _RED if is_marked else _BLUE,
            "linewidth": 2.6 if is_marked else 1.0,
        }
        for start in range(here.start, here.stop, b):
            ax.add_patch(
                Rectangle(
                    (start - 0.5,) * 2,
                    b,
                    b,
                    fill=False,
                    clip_on=False,
                    zorder=3 + is_marked,
                    **style,
                )
            )
    if len(layout.components) <= _MOST_LABELS:
        names = [_text(c.label) + " ★" * (c.label in marked) for c in layout.components]
        ax.set_yticks([(here.start + here.stop - 1) / 2 for here in layout.columns], names)
        ax.set_yticks([here.stop - 0.5 for here in layout.columns[:-1]], minor=True)
        ax.tick_params(which="major", length=0)
        ax.tick_params(which="minor", length=8)
    return ax


def comparison(report: Comparison, A: Any = None, *, ax: Any = None) -> Any:
    """Draw a matrix as given, after the group, and after the numeric step, on three axes.

    A star and a heavy outline mark what the group does not predict. By default the matrix is a
    random combination of those that were compared.
    """
    _expect(report, "report", Comparison)
    n = report.group._layout.dimension
    limits.require(n, _LARGEST_ORDER, "the picture has {} rows", "draw single blocks")
    if A is None:
        members = [own.matrix for own in report._analysis.present.values()]
        weights = gaussian(stream("picture"), len(members))
        A = sum(weight * matrix for weight, matrix in zip(weights, members, strict=True))
    axes = _axes(ax, (10.5, 3.6), ncols=3)
    if np.shape(axes) != (3,):
        raise InputError("ax must be three axes, as from plt.subplots(1, 3)")
    _shade(axes[0], dense(square_matrix(A, "A", n)))
    blocks(report.group, A, ax=axes[1])
    blocks(
        report.numeric, A, ax=axes[2], marked=[p.label for f in report.findings for p in f.pieces]
    )
    titles = ("As given", "After the group", "After the numeric step" + " (★ extra)" * report.finer)
    for own, title in zip(axes, titles, strict=True):
        own.set_title(title)
    return axes


def spectrum(eigenvalues: Spectrum, *, ax: Any = None) -> Any:
    """Draw the eigenvalues as levels, in one column for each irrep, with its degeneracy below."""
    _expect(eigenvalues, "eigenvalues", Spectrum)
    ax, labels, layout = (
        _axes(ax, (5.5, 3.6)),
        np.array(eigenvalues.labels),
        eigenvalues._basis.layout,
    )
    shown = [c for c in layout.components if c.label in eigenvalues.labels]
    for k, component in enumerate(shown):
        ax.hlines(eigenvalues.values[labels == component.label], k - 0.35, k + 0.35, color=_BLUE)
    widths = dict(zip((c.label for c in layout.components), layout.widths, strict=True))
    is_crowded = sum(len(c.label) + 2 for c in shown) > 50
    gap, step = " " if is_crowded else "\n", 1 + (len(shown) - 1) // _MOST_LABELS
    names = [f"{_text(c.label)}{gap}×{c.repeats * widths[c.label]}" for c in shown[::step]]
    ax.set_xticks(range(0, len(shown), step), names, rotation=90 * is_crowded)
    ax.set(xlabel="irrep and degeneracy", ylabel="eigenvalue")
    return ax


def coupling_gap(decomposition: Decomposition | Comparison, *, ax: Any = None) -> Any:
    """Draw the tolerance between the largest coupling dropped and the smallest kept.

    A tolerance well inside a wide gap is safe.
    """
    _expect(decomposition, "decomposition", Decomposition, Comparison)
    own = decomposition.numeric if isinstance(decomposition, Comparison) else decomposition
    if own.largest_dropped is None or own.smallest_kept is None:
        raise InputError(
            "a group's decomposition has no tolerance; use block_diagonalize or compare"
        )
    dropped, kept, tol = max(own.largest_dropped, 1e-17), min(own.smallest_kept, 1.0), own._tol
    ax, left = _axes(ax, (6.5, 1.9)), min(dropped, tol) / 100
    ax.axvspan(
        left,
        dropped,
        facecolor="0.9",
        edgecolor="0.5",
        hatch="//",
        label=f"dropped, up to {dropped:.1e}",
    )
    ax.axvline(tol, color=_RED, linestyle="--", linewidth=2, label=f"tol = {tol:g}")
    ax.axvspan(
        kept,
        3,
        color=_BLUE,
        label=f"kept, from {kept:.1e}" if own.smallest_kept <= 1 else "kept: none below 1",
    )
    ax.set(
        xscale="log", xlim=(left, 3), yticks=[], xlabel="coupling, relative to the matrices' norms"
    )
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def truss(
    model: Truss | Design, *, areas: Any = None, mode: int | None = None, ax: Any = None
) -> Any:
    """Draw a truss with one line style for each orbit of bars, and triangles at its supports.

    Parameters
    ----------
    model
        A `Truss`, or a `Design`, whose areas are then shown.
    areas
        One area or one for each bar. A line's width follows its bar's diameter. With `mode`, they
        must be equal within each orbit.
    mode
        The number of a vibration to draw over the truss at rest, counted from 0.
    ax
        Three-dimensional axes for a truss in space.
    """
    _expect(model, "model", Truss, Design)
    own = model.truss if isinstance(model, Design) else model
    areas = model.areas if areas is None and isinstance(model, Design) else areas
    nodes, is_solid = own.nodes, own.nodes.shape[1] == 3
    ax = _axes(ax, (5.5, 4.6), subplot_kw={"projection": "3d"} if is_solid else {})
    if is_solid != (ax.name == "3d"):
        raise InputError(f"ax must {'' if is_solid else 'not '}have projection='3d' for this truss")
    widths = np.full(len(own.bars), 1.6)
    if areas is not None:
        areas = amounts(areas, "areas", len(own.bars), "bars")
        widths = np.maximum(4 * np.sqrt(areas / (areas.max() or 1.0)), 0.3)

    def draw(points: Array, bars: Array | slice, **style: Any) -> None:
        kind: Any = Line3DCollection if is_solid else LineCollection
        lines = kind(points[own.bars[bars]], clip_on=False, **style)
        ax.add_collection(lines, autolim=False)

    shown = nodes
    if mode is None:
        orbits = own.orbits()
        for (name, bars), colour, dashes in zip(orbits.items(), cycle(_COLOURS), cycle(_DASHES)):
            draw(
                nodes,
                bars,
                colors=colour,
                linestyles=dashes,
                linewidths=widths[bars],
                label=_text(name),
            )
        if len(orbits) <= 10:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=3)
    else:
        if isinstance(model, Design) and areas is not None and np.array_equal(areas, model.areas):
            modes = model.modes
        else:
            count = 1 + whole_number(mode, "mode", most=int((~own.fixed).sum()) - 1)
            modes = own.modes(1.0 if areas is None else areas, count=count)
        number = whole_number(mode, "mode", most=len(modes.values) - 1)
        motion = np.zeros(nodes.shape)
        motion[~own.fixed] = modes.vectors[:, number]
        shown = nodes + 0.12 * np.ptp(nodes, axis=0).max() * motion / np.abs(motion).max()
        draw(nodes, slice(None), colors="0.4", linestyles=":", linewidths=0.8)
        draw(shown, slice(None), colors=_BLUE, linewidths=np.minimum(widths, 1.6))
        frequency = max(modes.values[number], 0) ** 0.5 / (2 * np.pi)
        ax.set_title(f"Mode {number}: {modes.labels[number]}, frequency {frequency:.4g}")
    held = own.fixed.any(axis=1)
    for chosen, marker, size in ((held, "^", 45), (~held, "o", 14)):
        ax.scatter(
            *shown[chosen].T,
            marker=marker,
            s=size if len(nodes) < 100 else size / 5,
            color="k",
            zorder=3,
            clip_on=False,
        )
    if is_solid:
        _fill(ax, np.vstack([nodes, shown]))
    else:
        ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _fill(ax: Any, points: Array) -> None:
    """Give three-dimensional axes one scale, and zoom until the points nearly fill them."""
    sides = np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1)
    ax.set_box_aspect(sides)
    seen = np.transpose(proj_transform(*points.T, ax.get_proj())[:2])
    offsets = (ax.transData + ax.transAxes.inverted()).transform(seen) - 0.5
    ax.set_box_aspect(sides, zoom=0.44 / np.abs(offsets).max())


def density(field: Any, *, ax: Any = None) -> Any:
    """Draw the array from `Cantilever.density`: black is solid, and holes are hatched."""
    try:
        values = np.array(field, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 2 or not values.size:
        raise InputError("field must be the array that cantilever.density(solution) returns")
    (nx, ny), ax = values.shape, _axes(ax, (6.5, 1 + 5 * min(1, values.shape[1] / values.shape[0])))
    ax.add_patch(Rectangle((0, 0), nx, ny, facecolor="w", edgecolor=_AMBER, hatch="xx", zorder=-1))
    image = ax.imshow(
        values.T,
        cmap="Greys",
        vmin=0,
        vmax=np.nanmax(values, initial=1.0),
        origin="lower",
        extent=(0, nx, 0, ny),
        interpolation="nearest",
    )
    ax.axvline(0, color=_BLUE, linewidth=7)
    ax.figure.colorbar(image, ax=ax, label="density", shrink=0.8)
    return ax
