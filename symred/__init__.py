"""Reduce matrices by symmetry: character tables, Serre's projectors and block-diagonal forms."""

from symred import catalog
from symred.characters import CharacterTable, character_table
from symred.decomposition import (
    Comparison,
    Component,
    Decomposition,
    block_diagonalize,
    compare,
    decompose,
)
from symred.errors import (
    InputError,
    LimitError,
    NotFiniteError,
    NotInvariantError,
    NumericalError,
    SymredError,
)
from symred.groups import Group
from symred.representations import Representation, irreps, projector

__version__ = "0.1.0"

__all__ = [
    "CharacterTable",
    "Comparison",
    "Component",
    "Decomposition",
    "Group",
    "InputError",
    "LimitError",
    "NotFiniteError",
    "NotInvariantError",
    "NumericalError",
    "Representation",
    "SymredError",
    "block_diagonalize",
    "catalog",
    "character_table",
    "compare",
    "decompose",
    "irreps",
    "projector",
]
