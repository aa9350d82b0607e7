"""Split users' vectors into the parts that the blocks act on, and join such parts again."""

from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import members, numeric_array
from symred._core.linalg import dense
from symred.decomposition._block_arrays import joined_coordinates, split_coordinates
from symred.decomposition._block_form import BlockForm
from symred.decomposition._layout import Layout
from symred.errors import InputError


def given_vectors(value: Any, name: str, n: int) -> Array:
    """Validate a user's vector or columns of length n."""
    x = dense(numeric_array(value, name))
    if x.ndim not in (1, 2) or len(x) != n or not x.size:
        raise InputError(f"{name} has shape {x.shape}, where ({n},) or ({n}, m) is needed")
    return x


def split_vectors(form: BlockForm, value: Any) -> list[Array]:
    """Return one array for each component, from a vector or columns."""
    n = form.layout.dimension
    columns = form.in_field_of_basis("x", given_vectors(value, "x", n)).reshape(n, -1)
    return split_coordinates(form.layout, form.basis.coordinates(columns))


def joined_vectors(form: BlockForm, values: Any) -> Array:
    """Undo `split_vectors`."""
    layout = form.layout
    given = members(values, "parts", "arrays")
    if len(given) != len(layout.components):
        raise InputError(
            f"parts must contain one array for each of the {len(layout.components):,} components, "
            f"but contains {len(given):,}"
        )
    parts = [_checked_part(layout, k, part) for k, part in enumerate(given)]
    counts = [p.shape[1] // c.repeats for p, c in zip(parts, layout.components, strict=True)]
    if min(counts) != max(counts):
        raise InputError(
            f"parts[{np.argmin(counts)}] has the columns of {min(counts)} vectors, but "
            f"parts[{np.argmax(counts)}] has those of {max(counts)}"
        )
    vectors = form.basis.vectors(joined_coordinates(layout, parts))
    return vectors[:, 0] if counts[0] == 1 else vectors


def _checked_part(layout: Layout, k: int, value: Any) -> Array:
    part = dense(numeric_array(value, f"parts[{k}]"))
    size, repeats = layout.natural_size(k), layout.components[k].repeats
    if part.shape == (size,) and repeats == 1:
        return part[:, None]
    if part.ndim != 2 or len(part) != size or part.shape[1] % repeats or not part.size:
        raise InputError(
            f"parts[{k}] has shape {part.shape}, where ({size}, {repeats}) is needed for one "
            f"vector, and ({size}, {repeats} m) for m"
        )
    return part
