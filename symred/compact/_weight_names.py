"""Name an irrep of a Lie algebra: by its spin, or by its highest weight and its charges."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from symred._core.tolerances.lie_algebras import COMMUTING_ELEMENTS, SHOWN_CHARGE_DIGITS
from symred.compact._root_system import Weight
from symred.compact._weight_spaces import WeightSpaces


def weight_name(spaces: WeightSpaces, highest: Weight) -> str:
    """Return a name such as "j=1/2", "(1,1)", "q=2" or "j=1,q=2". It is "" without an algebra."""
    roots, values = spaces.roots, spaces.values[highest]
    if _has_own_coordinates(spaces):
        weight = np.linalg.lstsq(np.vstack([roots.coroots, roots.charges]), values)[0]
        return _numbers(roots.cartan @ weight, COMMUTING_ELEMENTS * np.abs(values).max())
    parts = []
    if roots.rank:
        labels = highest[: roots.rank]
        parts.append(f"j={Fraction(labels[0], 2)}" if roots.rank == 1 else _numbers(labels, 0))
    if len(roots.charges):
        largest = max(np.abs(own[roots.rank :]).max() for own in spaces.values.values())
        parts.append(f"q={_numbers(values[roots.rank :], spaces.resolution * largest)}")
    return ",".join(parts)


def joined_name(names: Iterable[str]) -> str:
    """Write two opposite charges as one, and any other names as their sum."""
    distinct = list(dict.fromkeys(names))
    unsigned = {name.replace("q=-", "q=") for name in distinct}
    if len(distinct) == 2 and len(unsigned) == 1:
        return unsigned.pop().replace("q=", "q=±")
    return "+".join(distinct)


def _has_own_coordinates(spaces: WeightSpaces) -> bool:
    """Tell whether the given Cartan generators mix the centre with the rest, as in U(d)."""
    roots = spaces.roots
    if not (roots.is_given and roots.rank and len(roots.charges)):
        return False
    units = roots.cartan / np.linalg.norm(roots.cartan, axis=1, keepdims=True)
    central = np.linalg.norm(units @ np.linalg.qr(roots.charges.T)[0], axis=1)
    return bool(((central > COMMUTING_ELEMENTS) & (central < 1 - COMMUTING_ELEMENTS)).all())


def _numbers(values: Iterable[float], noise: float) -> str:
    """Write one number, or several in parentheses, without their rounding errors."""
    cleaned = (0 if abs(value) <= noise else value for value in values)
    texts = [f"{value:.{SHOWN_CHARGE_DIGITS}g}" for value in cleaned]
    return texts[0] if len(texts) == 1 else f"({','.join(texts)})"
