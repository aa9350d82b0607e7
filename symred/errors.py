"""The exceptions that symred raises."""

__all__ = [
    "InputError",
    "LimitError",
    "MissingExtraError",
    "NotFiniteError",
    "NotInvariantError",
    "NumericalError",
    "SymredError",
]


class SymredError(Exception):
    """Base class of every error that symred raises on purpose."""


class InputError(SymredError, ValueError):
    """An argument is malformed or does not fit the others."""


class NotFiniteError(InputError):
    """The generators do not generate a finite group."""


class NotInvariantError(InputError):
    """A matrix lacks the symmetry or the block structure that was claimed for it."""


class LimitError(SymredError):
    """The work is past a documented size, and was refused."""


class NumericalError(SymredError):
    """A result failed its own check, also after retries."""


class MissingExtraError(SymredError, ImportError):
    """An optional dependency is not installed."""
