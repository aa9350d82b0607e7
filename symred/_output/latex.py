"""Any text as ASCII that pdflatex sets with no package. What its fonts lack shows its code."""

import re
import unicodedata

from symred._output.encodings import greek_name

_TEXT = {mark: "\\" + mark for mark in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    # The roman font has only curly quotes.
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    # At the start of a row, these would be taken for options of the \\ before them.
    "[": "{[}",
    "*": "{*}",
    "…": r"\dots{}",
    "–": "{--}",
    "—": "{---}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "¡": "{!`}",
    "¿": "{?`}",
    "⁄": "/",
}
_TEXT |= {
    letter: rf"\{command}{{}}"
    for letter, command in zip(
        "ßæÆœŒøØłŁıȷ§¶†‡£©",
        "ss ae AE oe OE o O l L i j S P dag ddag pounds copyright".split(),  # noqa: SIM905
        strict=True,
    )
}
_MATH = {"<": "<", ">": ">", "|": "|", "−": "-", "′": "{}'", "″": "{}''", "°": r"{}^\circ"}
_MATH |= {
    sign: "\\" + command
    for sign, command in re.findall(
        r"(\S):(\S+)",
        """×:times ·:cdot ⋅:cdot ÷:div ±:pm ∓:mp ∘:circ •:bullet ★:star ⊕:oplus ⊗:otimes
        →:to ←:gets ↔:leftrightarrow ↑:uparrow ↓:downarrow ⇒:Rightarrow ↦:mapsto
        ≤:le ≥:ge ≠:ne ≈:approx ≡:equiv ≅:cong ∼:sim ∝:propto ⪰:succeq ⪯:preceq ⊥:perp ∥:parallel
        ∈:in ∉:notin ⊂:subset ⊆:subseteq ∪:cup ∩:cap ∅:emptyset ∧:wedge ∨:vee ¬:neg
        ⟨:langle ⟩:rangle ‖:| √:surd ∞:infty ∂:partial ∇:nabla ∑:Sigma ∏:Pi ∆:Delta ∫:smallint
        ℓ:ell ℏ:hbar ħ:hbar µ:mu ε:varepsilon ϵ:epsilon φ:varphi ϕ:phi ϑ:vartheta ϖ:varpi ϱ:varrho
        ς:varsigma""",
    )
}
#: TeX has no commands for the Greek letters that look like Latin ones.
_MATH |= {"ο": "o"} | {
    greek: rf"\mathrm{{{latin}}}"
    for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)
}
#: Each combining mark's command in text, and in math if it has one.
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", None),
    "\u030c": ("v", "check"),
    "\u0323": ("d", None),
    "\u0327": ("c", None),
    "\u0331": ("b", None),
}
_MARKS_BELOW = "\u0323\u0327\u0331"
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
#: Greek letters by the names that sympy's users give them, in the shapes that TeX gives those.
_GREEK_WORDS = {greek_name(chr(code)): chr(code) for code in range(ord("Α"), ord("ω") + 1)}
_GREEK_WORDS |= {"epsilon": "ϵ", "varepsilon": "ε", "phi": "ϕ", "varphi": "φ", "lamda": "λ"}


def latex_text(text: str) -> str:
    """Return text for LaTeX's text mode."""
    letters = re.findall("(?s).[\u0300-\u036f]?", unicodedata.normalize("NFC", text))
    # TeX would join two hyphens or apostrophes into one sign.
    return "".join(
        "{}" * (letter == before and letter in "-'") + _letter(letter)
        for before, letter in zip(["", *letters], letters, strict=False)
    )


def latex_symbol(name: str) -> str:
    """Return a variable for math mode: a letter with its subscript, or else the name as text."""
    found = re.fullmatch(
        r"\\?([^\W\d_]+)(?:_?([0-9]+)|_([A-Za-z0-9]+)|_\{([A-Za-z0-9,]+)\})?", name
    )
    if found is not None:
        stem, below = found[1], "".join(found.groups("")[1:])
        stem = _GREEK_WORDS.get(stem, stem)
        if len(stem) == 1 and (letter := _math(stem)):
            return letter + (f"_{{{below}}}" if below else "")
    # An inner formula is set a thin space apart from the factors beside it.
    return rf"\mathinner{{\mbox{{{latex_text(name)}}}}}"


def _math(character: str) -> str | None:
    """Return a character for math mode, if that has it."""
    if character in _MATH:
        return _MATH[character]
    if name := greek_name(character):
        return "\\" + name
    return (
        character if character.isascii() and (character.isalnum() or character in "+=()") else None
    )


def _letter(letter: str) -> str:
    """Return one character, which may be followed by a combining mark."""
    if letter in _TEXT:
        return _TEXT[letter]
    if letter.isascii() and letter.isprintable():
        return f"${_MATH[letter]}$" if letter in _MATH else letter
    if len(letter) == 1 and (math := _math(letter)):
        return f"${math}$"
    if accented := _accented(unicodedata.normalize("NFD", letter)):
        return accented
    if len(letter) > 1:
        return "".join(map(_letter, letter))
    return _variant(letter) or f"{{[}}U+{ord(letter):04X}]"


def _accented(parts: str) -> str | None:
    if len(parts) != 2 or parts[1] not in _ACCENTS or not parts[0].isalpha():
        return None
    base, (in_text, in_math) = parts[0], _ACCENTS[parts[1]]
    if base.isascii():
        is_dotless = base in "ij" and parts[1] not in _MARKS_BELOW
        return "\\" + in_text + "{" + "\\" * is_dotless + base + "}"
    return rf"$\{in_math}{{{_math(base)}}}$" if in_math and _math(base) else None


def _variant(character: str) -> str | None:
    """Return a superscript, a subscript, a ligature or a fraction by the characters in it."""
    tag = unicodedata.decomposition(character).partition(" ")[0]
    plain = unicodedata.normalize("NFKC", character)
    if tag in _SCRIPTS and len(plain) == 1 and (math := _math(plain)):
        return f"${{}}{_SCRIPTS[tag]}{{{math}}}$"
    if tag == "<fraction>":
        return rf"$\frac{{{plain.replace('⁄', '}{')}}}$"
    return latex_text(plain) if tag in ("<compat>", "<wide>") and plain.isascii() else None
