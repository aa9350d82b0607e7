"""Find another group's generators in a group, and explain why they are not there."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from symred._core.aliases import Array
from symred._core.linalg import dense
from symred._core.tolerances.generators import CONJUGATE_TRACE_ERROR
from symred.errors import InputError
from symred.groups._elements import Elements, element_as_given
from symred.groups._finite_group import FiniteGroup
from symred.groups._membership import found_coordinates
from symred.groups._parsing import parse

#: Another orientation is looked for in groups up to this order, and among so many candidates. It
#: only serves a message, which should come at once.
REORIENTED_ORDER, REORIENTED_CANDIDATES = 2000, 20


def generated_subgroup(group: FiniteGroup, generators: Any, name: str) -> FiniteGroup:
    """Return the subgroup that a user's elements generate, in the form of the group's own."""
    parsed = parse(generators, name + "[{}]", group.degree, group.origin)
    elements = []
    for k, item in enumerate(parsed.items):
        if (found := found_coordinates(group, item)) is None:
            raise InputError(f"{name}[{k}] is not in the group{_orientation(group, parsed.items)}")
        elements.append(element_as_given(group, found))
    if group.matrices and not elements:
        elements = [Elements(group)[0]]
    own = parse(elements, name + "[{}]", group.degree)
    symbolic = parsed.symbolic if group.matrices else []
    subgroup = FiniteGroup(replace(own, symbolic=symbolic), None, like=group)
    subgroup.error = group.error
    return subgroup


def generator_coordinates(group: FiniteGroup, subgroup: FiniteGroup, fault: str) -> list[Array]:
    """Return the coordinates of a subgroup's generators. If it is none, report `fault`."""
    items = subgroup.matrices or subgroup.permutations
    if subgroup.degree > group.degree or (subgroup.matrices and subgroup.degree < group.degree):
        raise InputError(f"{fault}: their degrees are {subgroup.degree:,} and {group.degree:,}")
    coordinates = []
    for k, item in enumerate(items):
        padded = np.r_[item, len(item) : group.degree] if item.ndim == 1 else item
        if (found := found_coordinates(group, padded, subgroup.error)) is None:
            raise InputError(
                f"{fault}: its generator {k} is no element{_orientation(group, items)}"
            )
        coordinates.append(found)
    return coordinates


def _orientation(group: FiniteGroup, items: Any) -> str:
    """Say so, if the group has a copy of the point group that some matrices generate."""
    if not group.has_geometry or group.order > REORIENTED_ORDER or items[0].ndim == 1:
        return ""
    try:
        wanted = FiniteGroup(parse(list(items), "generators[{}]"), None)
    except InputError:
        return ""
    elements = group.action.orbit(np.eye(group.degree)).transpose(1, 0, 2)
    for ranks in islice(_lookalikes(elements, list(map(dense, items)), []), REORIENTED_CANDIDATES):
        if FiniteGroup(parse(elements[ranks], "generators[{}]"), None).name == wanted.name:
            return (
                f". {group.name} contains {wanted.name}, but in another orientation: one copy is "
                f"G.subgroup([G.elements[k] for k in {ranks}]), with G for the {group.name}"
            )
    return ""


def _lookalikes(elements: Array, wanted: list[Array], chosen: list[int]) -> Iterator[list[int]]:
    """Yield the ranks of elements like some matrices, by determinants and traces of products."""
    if len(chosen) == len(wanted):
        yield chosen
        return
    unit, target = np.eye(len(elements[0])), wanted[len(chosen)]
    misses = np.abs(np.linalg.det(elements) - np.linalg.det(target))
    for own, theirs in zip([unit, *elements[chosen]], [unit, *wanted], strict=False):
        misses += np.abs(np.einsum("ij,gji->g", own, elements) - np.trace(theirs @ target))
    for rank in np.flatnonzero(misses < CONJUGATE_TRACE_ERROR)[:REORIENTED_CANDIDATES].tolist():
        yield from _lookalikes(elements, wanted, [*chosen, rank])
