"""The order and the labels of a table's rows, where nothing better than "1a, 1b, 2a" is known."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from symred._core.aliases import Array
from symred._core.tolerances.generators import CHARACTER_SORT_SCALE
from symred._output.display import letters

#: From this degree on, values are sorted unscaled, so that they fit in 64-bit integers. Only
#: symmetric groups have such degrees, and their values are whole numbers.
UNSCALED_SORT_DEGREE = 2**40
#: Subtracting from this makes the scaled values positive and reverses their order, in 64 bits.
CHARACTER_SORT_OFFSET = 2**62


class TableNames(NamedTuple):
    """The order of a table's rows, and the names of its sorted rows and of its columns."""

    row_order: Array
    labels: list[str]
    #: For each row, the label of the real irrep that it is a constituent of.
    real_labels: list[str]
    class_names: list[str]


def lettered_names(values: Array, indicators: Array, element_orders: Array) -> TableNames:
    """Name each irrep by its degree and a letter, and each class by its order and a capital."""
    row_order = _row_order(values)
    labels = _lettered(np.round(values[row_order, 0].real).astype(int).tolist())
    real_labels = list(labels)
    nonreal = np.flatnonzero(indicators[row_order] == 0).tolist()
    for first, second in zip(nonreal[::2], nonreal[1::2], strict=True):
        real_labels[first] = real_labels[second] = f"{labels[first]}+{labels[second]}"
    class_names = [name.upper() for name in _lettered(element_orders.tolist())]
    return TableNames(row_order, labels, real_labels, class_names)


def _row_order(values: Array) -> Array:
    """Sort by degree, real characters first, then by falling values; conjugates are neighbours."""
    first_nonreal = (values.imag != 0).argmax(axis=1)
    # Conjugates differ in this sign, and have the same parts once it is taken out.
    signs = np.sign(values.imag[np.arange(len(values)), first_nonreal])
    parts = np.hstack([values.real, values.imag * signs[:, None]]) if signs.any() else values.real
    degrees = values[:, 0].real
    scale = CHARACTER_SORT_SCALE if degrees.max() < UNSCALED_SORT_DEGREE else 1.0
    return np.lexsort((-signs, _falling_ranks(parts, scale), np.abs(signs), degrees))


def _falling_ranks(rows: Array, scale: float) -> Array:
    """Rank rows in falling lexicographic order, after scaling and rounding their entries."""
    # Rows of big-endian unsigned integers compare as their bytes do, so each is sorted as one item.
    keys = (CHARACTER_SORT_OFFSET - np.round(rows * scale).astype(np.int64)).astype(
        ">u8", order="C"
    )
    return np.unique(keys.view(f"V{keys[0].nbytes}").ravel(), return_inverse=True)[1]


def _lettered(numbers: Iterable[int]) -> list[str]:
    """Follow each number by a letter that counts its earlier occurrences."""
    seen: Counter[int] = Counter()
    names = []
    for number in numbers:
        names.append(f"{number}{letters(seen[number])}")
        seen[number] += 1
    return names
