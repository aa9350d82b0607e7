"""Find an item by a user's key or position, with errors that a dictionary or a list would raise."""

import numbers
from collections.abc import Sequence
from typing import Any

from symred.errors import InputError

#: A message lists at most this many keys.
MOST_LISTED_KEYS = 12


class _UnknownKeyError(InputError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class _PositionError(InputError, IndexError):
    pass


def position(key: Any, count: int, name: str) -> int:
    """Validate a position among so many items. It may be negative."""
    if not isinstance(key, numbers.Integral) or isinstance(key, bool):
        raise InputError(f"{name} must be a label or a position, not {key!r}")
    if not -count <= int(key) < count:
        raise _PositionError(f"{name} is {key}, but there is no such position among {count:,}")
    return int(key) % count


def unknown_key(cause: str, key: str, labels: Sequence[str], names: Sequence[str]) -> InputError:
    """Return the error for a key that is no label and no name. Of many, it lists the closest."""
    from difflib import get_close_matches

    known = [a if a == b else f"{a} or {b}" for a, b in zip(labels, names, strict=True)]
    if len(known) > MOST_LISTED_KEYS:
        known = get_close_matches(key, {*labels, *names}) or known
    return _UnknownKeyError(f"{cause}. Try {some_keys(known)}")


def some_keys(keys: Sequence[str]) -> str:
    """List the first few keys."""
    return ", ".join([*keys[:MOST_LISTED_KEYS], *["…"] * (len(keys) > MOST_LISTED_KEYS)])
