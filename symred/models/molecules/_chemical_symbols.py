"""Read the labels of a molecule's atoms from a string, without mistaking a formula for a list."""

import re

from symred.errors import InputError

#: A message quotes this many characters of the string: enough to recognise it, within one line.
QUOTED_KINDS_LENGTH = 30
#: The chemical symbols of two letters, by their first.
_SECOND_LETTERS = {
    "A": "cglmrstu", "B": "aehikr", "C": "adeflmnorsu", "D": "bsy", "E": "rsu", "F": "elmr",
    "G": "ade", "H": "efgos", "I": "nr", "K": "r", "L": "airuv", "M": "cdgnot", "N": "abdehiop",
    "O": "gs", "P": "abdmortu", "R": "abefghnu", "S": "bcegimnr", "T": "abcehilms", "X": "e",
    "Y": "b", "Z": "nr",
}  # fmt: skip
#: One label: a symbol of two letters, or else any one character.
_SYMBOL = re.compile("|".join([*(f"{a}[{b}]" for a, b in _SECOND_LETTERS.items()), "."]), re.DOTALL)


def labels_in(text: str, count: int) -> list[str]:
    """Return one label for each of `count` points: a chemical symbol, or else one character."""
    labels = _SYMBOL.findall(text)
    has_counts = any(map(str.isalpha, text)) and not text.isalpha()
    has_long_symbols = len(labels) != len(text)
    if has_counts or (has_long_symbols and len(labels) != count):
        raise InputError(
            f"kinds={text[:QUOTED_KINDS_LENGTH]!r} looks like a chemical formula, which does not "
            f"say which of the {count} points is which atom. Give one label for each point, in "
            'order, such as ["H", "H", "O"]'
        )
    return labels
