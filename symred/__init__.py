"""Reduce matrices and semidefinite programs by symmetry."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symred.errors import (
    InputError,
    LimitError,
    MissingExtraError,
    NotFiniteError,
    NotInvariantError,
    NumericalError,
    SymredError,
)

if TYPE_CHECKING:
    from symred import catalog, models, sdp
    from symred import plot as plot
    from symred.characters import CharacterTable, character_table
    from symred.compact import CompactRepresentation
    from symred.decomposition import (
        Comparison,
        Component,
        Decomposition,
        block_diagonalize,
        clebsch_gordan,
        compare,
        decompose,
        find_symmetry,
        intertwiners,
    )
    from symred.files import load, save
    from symred.groups import Group
    from symred.representations import Representation, exact_basis, irreps, projector

__version__ = "0.2.0"

__all__ = [
    "CharacterTable",
    "CompactRepresentation",
    "Comparison",
    "Component",
    "Decomposition",
    "Group",
    "InputError",
    "LimitError",
    "MissingExtraError",
    "NotFiniteError",
    "NotInvariantError",
    "NumericalError",
    "Representation",
    "SymredError",
    "block_diagonalize",
    "catalog",
    "character_table",
    "clebsch_gordan",
    "compare",
    "decompose",
    "exact_basis",
    "find_symmetry",
    "intertwiners",
    "irreps",
    "load",
    "models",
    "projector",
    "save",
    "sdp",
]

_LAYERS = (
    *("groups", "catalog", "characters", "representations", "decomposition"),
    *("compact", "sdp", "models", "files"),
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import the layers on first use, and only as many as the name needs."""
        if name in (*_LAYERS, "plot"):
            return import_module(f"symred.{name}")
        for layer in _LAYERS if name in __all__ else ():
            if name in (module := import_module(f"symred.{layer}")).__all__:
                globals()[name] = getattr(module, name)
                return globals()[name]
        raise AttributeError(f"module 'symred' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
