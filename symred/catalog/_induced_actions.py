"""The actions that a permutation group induces on subsets, tuples and words."""

from __future__ import annotations

import math

import numpy as np

from symred._core.aliases import Array
from symred._core.inputs import whole_number
from symred._core.sparse_arrays import ranges
from symred.catalog._permuted_points import (
    allowed_point_count,
    numbered_points,
    orbit_leaders,
    permutation_group,
)
from symred.groups import Group, GroupLike

#: Tuples and words are numbered through arrays with an axis for each place, and numpy allows this
#: many axes.
MOST_TUPLE_PLACES = 64
#: The number of k-subsets grows up to k = n/2. By this k it is past every limit, and a larger k
#: would only make it slow to compute.
COUNTED_SUBSET_SIZE = 64


def on_subsets(group: GroupLike, k: int) -> Group:
    """Return the action of a permutation group on the subsets of k points.

    Parameters
    ----------
    group
        A permutation group on n points, or a list of its generators.
    k
        The size of the subsets, from 0 to n.

    Returns
    -------
    Group
        It acts on the C(n, k) subsets, numbered as by `itertools.combinations`.

    Raises
    ------
    InputError
        If `group` is no permutation group, or `k` is out of range.
    LimitError
        If the action has too many points.

    Examples
    --------
    >>> from symred import catalog
    >>> petersen = catalog.on_subsets(catalog.symmetric(5), 2)
    >>> petersen.order, petersen.degree
    (120, 10)
    """
    group = permutation_group(group, "group")
    n = group.degree
    k = whole_number(k, "k", most=n)
    count = allowed_point_count(
        math.comb(n, min(k, n - k, COUNTED_SUBSET_SIZE)), width=min(k, n - k)
    )
    if 2 * k > n:
        # Taking complements reverses the order.
        images = [count - 1 - g[::-1] for g in on_subsets(group, n - k).generators]
        return Group(images, degree=count)
    subsets = _subsets(n, k)
    later = _later_subsets(n, k)
    places = np.arange(k)
    images = [
        count - 1 - later[places, np.sort(g[subsets], axis=1)].sum(axis=1) for g in group.generators
    ]
    return Group(images, degree=count)


def on_tuples(group: GroupLike, k: int, *, distinct: bool = True) -> Group:
    """Return the action of a permutation group on ordered k-tuples of points.

    Parameters
    ----------
    group
        A permutation group on n points, or a list of its generators.
    k
        The length of the tuples: at most 64, and at most n if their points are distinct.
    distinct
        Whether the points of a tuple must differ.

    Returns
    -------
    Group
        It acts on the tuples, numbered as by `itertools.permutations`. With `distinct=False`
        the numbering is that of `itertools.product`.

    Raises
    ------
    InputError
        If `group` is no permutation group, or `k` is out of range.
    LimitError
        If the action has too many points.

    Examples
    --------
    >>> from symred import catalog
    >>> catalog.on_tuples(catalog.symmetric(4), 2).degree
    12
    >>> catalog.on_tuples(catalog.symmetric(4), 2, distinct=False).degree
    16
    """
    group = permutation_group(group, "group")
    n = group.degree
    k = whole_number(k, "k", most=min(n, MOST_TUPLE_PLACES) if distinct else MOST_TUPLE_PLACES)
    radices = [n - place * distinct for place in range(k)]
    numbers = numbered_points(math.prod(radices), width=k)
    tuples = np.array(np.unravel_index(numbers, radices or [1]))
    # Distinct points are numbered by their Lehmer code: a digit counts the unused points below it.
    coded_places = range(k if distinct else 0)
    for place in reversed(coded_places):
        tuples[place + 1 :] += tuples[place + 1 :] >= tuples[place]
    images = []
    for generator in group.generators:
        digits = generator[tuples]
        for place in coded_places:
            digits[place + 1 :] -= digits[place + 1 :] > digits[place]
        images.append(np.ravel_multi_index(tuple(digits), radices) if k else numbers)
    return Group(images, degree=len(numbers))


def on_words(group: GroupLike, letters: int | GroupLike) -> Group:
    """Return the action of a permutation group on words with one letter at each point.

    Parameters
    ----------
    group
        A permutation group on n points, or a list of its generators. n is at most 64.
    letters
        The size q of the alphabet. If it is a permutation group on q letters instead, it also acts
        at each place independently: the wreath product, as in a Hamming graph.

    Returns
    -------
    Group
        It acts on the q^n words, numbered as by `itertools.product`. Any generators from `letters`
        come last.

    Raises
    ------
    InputError
        If `group` is no permutation group or n is over 64, or `letters` is of neither kind.
    LimitError
        If the action has too many points.

    Examples
    --------
    >>> from symred import catalog
    >>> necklaces = catalog.on_words(catalog.cyclic(4), 2)
    >>> necklaces.order, necklaces.degree
    (4, 16)
    >>> catalog.on_words(catalog.cyclic(4), catalog.cyclic(2)).order
    64
    """
    group = permutation_group(group, "group")
    if isinstance(letters, int | np.integer):
        letters = Group(degree=whole_number(letters, "letters", least=1))
    letters = permutation_group(letters, "letters")
    length = whole_number(group.degree, "the length of the words", most=MOST_TUPLE_PLACES)
    words = numbered_points(letters.degree**length).reshape((letters.degree,) * length)
    images = [words.transpose(g).ravel() for g in group.generators]
    images += [
        words.take(g, axis=j).ravel() for j in orbit_leaders(group) for g in letters.generators
    ]
    return Group(images, degree=words.size)


def _subsets(n: int, k: int) -> Array:
    """Return the subsets of k among n points as ascending rows, in lexicographic order."""
    subsets = np.zeros((1, 0), dtype=np.int32)
    for place in range(k):
        least = subsets[:, -1] + 1 if place else np.zeros(1, dtype=np.int32)
        choices = n - k + place + 1 - least
        subsets = np.column_stack([np.repeat(subsets, choices, axis=0), ranges(least, choices)])
    return subsets


def _later_subsets(n: int, k: int) -> Array:
    """Count the subsets that first differ from one at a place, by being above its point there.

    Entry [place, point] is C(n - 1 - point, k - place). Their sum over a subset's places is the
    number of subsets that come after it.
    """
    binomials = np.ones((k + 1, n), dtype=np.intp)
    for size in range(1, k + 1):
        binomials[size] = np.append(np.cumsum(binomials[size - 1, :0:-1])[::-1], 0)
    return binomials[:0:-1]
