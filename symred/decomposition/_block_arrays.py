"""Move between one array in a basis's coordinates and a list with an array for each component.

There may be a million small components, so those of one shape are handled together.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from symred._core.aliases import Array, Matrix
from symred._core.linalg import SMALL_ORDER
from symred.decomposition._layout import Layout


def split_coordinates(layout: Layout, coordinates: Array) -> list[Array]:
    """Cut `Q* X` into the arrays that the natural blocks act on.

    Each has a column for each of X's columns and, within that, for each repeat.
    """
    parts: dict[int, Array] = {}
    for batch in layout.all_batches:
        k = batch[0]
        by_copy = coordinates[layout.copy_columns(batch)]
        raw = by_copy.transpose(0, 2, 3, 1).reshape(len(batch), layout.raw_sizes[k], -1)
        parts.update(zip(batch.tolist(), layout.natural_vectors(k, raw), strict=True))
    return [parts[k] for k in range(len(parts))]


def joined_coordinates(layout: Layout, parts: Sequence[Array]) -> Array:
    """Undo `split_coordinates`."""
    stacks = [
        layout.raw_vectors(batch[0], np.array([parts[k] for k in batch.tolist()]))
        for batch in layout.all_batches
    ]
    count = parts[0].shape[1] // layout.components[0].repeats
    coordinates = np.empty((layout.dimension, count), dtype=np.result_type(*stacks))
    for batch, raw in zip(layout.all_batches, stacks, strict=True):
        repeats = layout.components[batch[0]].repeats
        by_copy = raw.reshape(*raw.shape[:2], count, repeats).transpose(0, 3, 1, 2)
        coordinates[layout.copy_columns(batch)] = by_copy
    return coordinates


def block_diagonal(layout: Layout, blocks: Sequence[Matrix]) -> sparse.csr_array:
    """Return `Q* A Q` for the matrix A that has these natural blocks."""
    rows, columns, values = [], [], []
    for batch in layout.all_batches:
        member, i, j, entries = _raw_entries(layout, batch, blocks)
        starts = layout.copy_columns(batch)[member, :, 0]
        rows.append((starts + i[:, None]).ravel())
        columns.append((starts + j[:, None]).ravel())
        values.append(np.repeat(entries, starts.shape[1]))
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=(layout.dimension,) * 2)


def _raw_entries(layout: Layout, batch: Array, blocks: Sequence[Matrix]) -> tuple[Array, ...]:
    """Return the nonzeros of a batch's raw blocks: the place in the batch, row, column, value."""
    members = [blocks[k] for k in batch.tolist()]
    if all(isinstance(block, np.ndarray) for block in members):
        stack = layout.raw(batch[0], np.array(members))
        places = np.nonzero(stack)
        return *places, stack[places]
    raw = [sparse.coo_array(layout.raw(batch[0], block)) for block in members]
    stacked = sparse.vstack(raw, format="coo")
    return *np.divmod(stacked.row, raw[0].shape[0]), stacked.col, stacked.data


def mean_blocks(layout: Layout, transformed: Matrix) -> list[Matrix]:
    """Return the natural blocks nearest to `Q* A Q`. Only large ones are sparse."""
    means = _mean_raw_blocks(layout, sparse.coo_array(transformed))
    starts = np.cumsum([0, *layout.raw_sizes])
    blocks: dict[int, Matrix] = {}
    for batch in layout.all_batches:
        size = layout.raw_sizes[batch[0]]
        stacked = means[(starts[batch, None] + np.arange(size)).ravel()][:, :size]
        if size <= SMALL_ORDER:
            natural = layout.natural(batch[0], stacked.toarray().reshape(-1, size, size))
        else:
            firsts = range(0, stacked.shape[0], size)
            natural = [layout.natural(batch[0], stacked[i : i + size]) for i in firsts]
        blocks.update(zip(batch.tolist(), natural, strict=True))
    return [blocks[k] for k in range(len(blocks))]


def _mean_raw_blocks(layout: Layout, transformed: sparse.coo_array) -> sparse.csr_array:
    """Average each component's diagonal blocks, and stack the means one below the other."""
    sizes = np.array(layout.raw_sizes)
    repeats = np.array([shape.repeats for shape in layout.components])
    copy_sizes = np.repeat(sizes, repeats)
    # For each column of the basis: its copy, its component, and its place within the copy.
    copy = np.repeat(np.arange(len(copy_sizes)), copy_sizes)
    component = np.repeat(np.arange(len(sizes)), sizes * repeats)
    place = np.arange(len(copy)) - (np.cumsum(copy_sizes) - copy_sizes)[copy]

    inside = copy[transformed.row] == copy[transformed.col]
    i, j = transformed.row[inside], transformed.col[inside]
    rows = (np.cumsum(sizes) - sizes)[component[i]] + place[i]
    shares = transformed.data[inside] / repeats[component[i]]
    return sparse.csr_array((shares, (rows, place[j])), shape=(sizes.sum(), sizes.max()))
