"""The names that irreps are known by: partitions, momenta, Mulliken's symbols, Σ and Π."""

import re
from typing import Literal, NamedTuple

import numpy as np

from symred._core.aliases import Array, Kind
from symred.characters._mulliken import mulliken_symbols
from symred.characters._partitions import partition_names
from symred.groups import FiniteGroup, commute, permutation_order

Scheme = Literal["linear", "planar", "partitions", "momenta"]

#: The kind of a real irrep, by the Frobenius–Schur indicator of its complex constituents.
KIND_BY_INDICATOR: dict[int, Kind] = {1: "real", 0: "complex", -1: "quaternion"}
#: A momentum has a number for each generator, so with more of them it would be no name.
MOMENTUM_GENERATORS = 32
#: A linear molecule's irreps, by their labels in the subgroup D4h or C4v that stands for its group.
#: There Δ falls into two halves.
_LINEAR_NAMES = {
    **{"A1g": "Σg+", "A2g": "Σg-", "Eg": "Πg", "B1g": "1Δg", "B2g": "2Δg"},
    **{"A2u": "Σu+", "A1u": "Σu-", "Eu": "Πu", "B2u": "1Δu", "B1u": "2Δu"},
    **{"A1": "Σ+", "A2": "Σ-", "E": "Π", "B1": "1Δ", "B2": "2Δ"},
}


class IrrepNames(NamedTuple):
    """For each row of a table, its name and that of the real irrep which contains it."""

    own: list[str]
    of_real_form: list[str]


def naming_scheme(group: FiniteGroup) -> Scheme | None:
    """Return what the irreps are named after, or None if their labels are the best names."""
    if group.is_point_group:
        return "linear" if group.is_linear else None
    if group.has_geometry:
        return "planar"
    if group.symmetric_orbit is not None:
        return "partitions"
    return "momenta" if commute(group.permutations, MOMENTUM_GENERATORS) else None


def row_names(group: FiniteGroup, values: Array, labels: IrrepNames) -> IrrepNames:
    """Name the rows of a group's table, whose labels are given."""
    match naming_scheme(group):
        case "linear":
            names = [_LINEAR_NAMES[label] for label in labels.own]
            return IrrepNames(names, names)
        case "planar":
            return IrrepNames(*mulliken_symbols(group.geometry(), values))
        case "partitions":
            degrees = list(map(round, values[:, 0].real))
            types = group.class_cycle_types
            found = partition_names(sum(types[0]), degrees, types, values)
            names = [name or label for name, label in zip(found, labels.own, strict=True)]
            return IrrepNames(names, names)
        case "momenta":
            turns = np.angle(values[:, group.generator_classes]) / (2 * np.pi)
            return IrrepNames(*(momentum_names(group, turns, real) for real in (False, True)))
    return labels


def momentum_names(group: FiniteGroup, turns: Array, are_real: bool) -> list[str]:
    """Name irreps, or their real forms, in which generator j is `exp(2πi turns[irrep, j])`."""
    orders = np.array(list(map(permutation_order, group.permutations)))
    momenta = np.rint(turns * orders).astype(np.int64) % orders
    differences = -momenta % orders - momenta if are_real else np.zeros_like(momenta)
    # Of two opposite momenta, the name has the one that comes first.
    leading = differences[np.arange(len(momenta)), (differences != 0).argmax(axis=1)]
    momenta += differences * (leading < 0)[:, None]
    pattern = "k={}({})" if len(orders) > 1 else "k={}{}"
    return [
        pattern.format("±" * is_pair, ",".join(map(str, momentum)))
        for is_pair, momentum in zip((leading != 0).tolist(), momenta.tolist(), strict=True)
    ]


def spellings(key: str, group: FiniteGroup | None) -> list[str]:
    """Return the names that a user's text may stand for, the closest first."""
    plain = "".join(key.split()).replace("+-", "±").replace("−", "-")
    momentum = re.fullmatch(r"k=(±?)\(?(-?\d{1,18}(?:,-?\d{1,18})*)\)?", plain)
    if not momentum or group is None or naming_scheme(group) != "momenta":
        return [key, plain]
    orders = np.array(list(map(permutation_order, group.permutations)))
    numbers = np.array(momentum[2].split(","), dtype=np.int64)
    if len(numbers) != len(orders):
        return [key, plain]
    turns = (numbers % orders / orders)[None]
    forms = [True] if momentum[1] else [False, True]
    return [momentum_names(group, turns, are_real)[0] for are_real in forms]
