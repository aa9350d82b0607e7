"""The regular representation."""

from __future__ import annotations

from symred.groups import GroupLike, finite_group
from symred.representations import Representation, public_representation, regular_module


def regular(group: GroupLike) -> Representation:
    """Return the action of a group on itself, by multiplying from the left.

    Parameters
    ----------
    group
        A `Group`, or a list of generators.

    Returns
    -------
    Representation
        It has a basis vector for each of `Group.elements`, in that order. Each irrep occurs in it
        as often as its degree.

    Raises
    ------
    LimitError
        If the group has over 4,000,000 elements.

    Examples
    --------
    >>> from symred import catalog
    >>> catalog.regular(catalog.symmetric(3)).multiplicities()
    {'1a': 1, '1b': 1, '2a': 2}
    """
    return public_representation(regular_module(finite_group(group)))
