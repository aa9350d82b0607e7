"""Stand-ins for the characters that a stream's encoding lacks, as in a pipe on Windows."""

import re
import sys
import unicodedata
from collections.abc import Callable

_SYMBOLS = {
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "—": "--",
    "±": "+/-",
    "→": "->",
    "←": "<-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "⟨": "<",
    "⟩": ">",
    "‖": "||",
    "√": "sqrt",
    "∞": "inf",
    "°": "deg",
    "⊕": "(+)",
    "⊗": "(x)",
    "′": "'",
    "″": "''",
    "⁄": "/",
    "ß": "ss",
}
#: Notation of several characters, which is replaced as a whole: a root, a power, a mirror's kind.
#: Few streams need it, so it is not compiled at import.
_NOTATION = (
    r"(?P<factor>(?<=\w))?√(?P<root>[0-9]+)|(?P<power>[⁰¹²³⁴-⁹⁺⁻]+)|σ(?P<mirror>[vhd])\b|[^\0-\x7f]"
)


def printable(
    text: str, stream: object = None, stand_in: Callable[[str], str] | None = None
) -> str:
    """Return text that a stream, by default `sys.stdout`, can encode.

    `stand_in` spells single characters; by default they are put into plain words and signs.
    """
    encoding = getattr(stream or sys.stdout, "encoding", None)
    if not isinstance(encoding, str) or _fits(text, encoding):
        return text

    def replaced(found: re.Match[str]) -> str:
        if _fits(found[0], encoding):
            return found[0]
        if stand_in is not None:
            return "".join(c if c.isascii() else stand_in(c) for c in found[0])
        if found["root"]:
            return ("" if found["factor"] is None else "*") + f"sqrt({found['root']})"
        if found["power"]:
            return "^" + "".join(map(_spelled, found["power"]))
        return f"sigma_{found['mirror']}" if found["mirror"] else _spelled(found[0])

    return re.sub(_NOTATION, replaced, text)


def greek_name(character: str) -> str | None:
    """Return "theta" for θ and "Theta" for Θ, and None for anything but a plain Greek letter."""
    found = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, "")
    )
    if found is None or not ("Α" <= character <= "ω"):
        return None
    name = found[2].lower().replace("lamda", "lambda")
    return name if found[1] == "SMALL" else name.capitalize()


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    except LookupError:
        pass
    return True


def _spelled(character: str) -> str:
    """Return a character in ASCII: by a sign, a name or its base letter, or else as an escape."""
    if character.isascii():
        return character
    if known := _SYMBOLS.get(character) or greek_name(character):
        return known
    parts = unicodedata.normalize("NFKD", character)
    # Without its accent a letter can still be read, but a struck-out sign means the opposite.
    bare = [c for c in parts if not (character.isalpha() and unicodedata.combining(c))]
    if parts != character and all(c.isascii() or c in _SYMBOLS or greek_name(c) for c in bare):
        is_subscript = unicodedata.decomposition(character).startswith("<sub>")
        return "_" * is_subscript + "".join(map(_spelled, bare))
    return character.encode("ascii", "backslashreplace").decode()
