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
    """Base class of every error that symred raises on purpose.

    Examples
    --------
    >>> import symred
    >>> try:
    ...     symred.Group([[0, 0, 1]])
    ... except symred.SymredError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(SymredError, ValueError):
    """An argument is malformed or does not fit the others.

    Examples
    --------
    >>> import symred
    >>> try:
    ...     symred.decompose(["(1,2)"], field="rational")
    ... except ValueError as error:
    ...     print(error)
    field must be one of 'real', 'complex', not 'rational'
    """


class NotFiniteError(InputError):
    """The generators do not generate a finite group.

    Examples
    --------
    >>> import symred
    >>> shear = [[1, 1], [0, 1]]
    >>> try:
    ...     symred.Group([shear])
    ... except symred.InputError as error:
    ...     print(type(error).__name__)
    NotFiniteError
    """


class NotInvariantError(InputError):
    """A matrix lacks the symmetry or the block structure that was claimed for it.

    Examples
    --------
    >>> import symred
    >>> swap = symred.decompose(["(1,2)"])
    >>> try:
    ...     swap.blocks([[1, 0], [0, 2]])
    ... except symred.InputError as error:
    ...     print(type(error).__name__)
    NotInvariantError
    """


class LimitError(SymredError):
    """The work is past a documented size, and was refused.

    Examples
    --------
    >>> import symred
    >>> try:
    ...     symred.character_table(symred.catalog.symmetric(40))
    ... except symred.SymredError as error:
    ...     print(type(error).__name__)
    LimitError
    """


class NumericalError(SymredError):
    """A result failed its own check, also after retries.

    The input may be valid. Another `seed`, `method` or `tol` can help.

    Examples
    --------
    >>> import symred
    >>> issubclass(symred.NumericalError, symred.InputError)
    False
    """


class MissingExtraError(SymredError, ImportError):
    """An optional dependency is not installed. The message says how to get it.

    Examples
    --------
    >>> import symred
    >>> issubclass(symred.MissingExtraError, ImportError)
    True
    """
