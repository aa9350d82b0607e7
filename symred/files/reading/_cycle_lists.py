"""Permutations in cycle notation: one to a line, in a list, or as GAP prints a group."""

import re

from symred.errors import InputError

_CYCLE = r"\(\s*(?:\d+(?:[\s,;]+\d+)*\s*)?\)"
_PERMUTATION = re.compile(rf"(?:{_CYCLE} *)+")
_STARTS_A_CYCLE = re.compile(
    r"(?:^|[\[(=:,;\t\"'])\s*(?:\(\s*\d+[\s,;]+\d|\(\d*\)\s*(?:$|[\](,;\"']))", re.MULTILINE
)
_GAP_GROUP = re.compile(r"\bGroup(?:WithGenerators|ByGenerators)?\s*\(((?:[^()]|\([^()]*\))*)\)")
_ASSIGNMENT = re.compile(r"\b([A-Za-z]\w*)\s*:=\s*([^;]*);")
_LABEL = re.compile(r"^(?:[^\W\d][^()\[\]]*?|\d+)?\s*(?::=|[=:,;\t])\s*(?=[(\[])")
_NUMBER_LIST = re.compile(r"\[?\s*\d+(?:[\s,;]+\d+)*\s*\]?")
PRINT_IN_GAP = "in GAP, print GeneratorsOfGroup(G) as cycles, or as matrices of decimal numbers"
#: A message quotes so many characters of a line.
QUOTED_LINE_LENGTH = 40


def has_cycles(text: str) -> bool:
    return _STARTS_A_CYCLE.search(_without_remarks(text)) is not None


def listed_permutations(text: str) -> list[str | list[int]]:
    """Return cycle strings, and any image lists among them, as they are written."""
    text = _without_remarks(text)
    if (groups := _GAP_GROUP.findall(text)) and any(map(has_cycles, [*groups, text])):
        _require_plain_statements(text)
        return list(_gap_generators(groups, dict(_ASSIGNMENT.findall(text))))
    permutations: list[str | list[int]] = []
    for number, line in enumerate(_unwrapped(text).split("\n"), 1):
        bare = _LABEL.sub("", re.sub(r"[\"']", "", line).strip(" \t,;"))
        if _NUMBER_LIST.fullmatch(bare):
            permutations.append(list(map(int, re.findall(r"\d+", bare))))
        elif has_cycles(bare) or re.search(r"[\d(]" if permutations else r"^\(", bare):
            permutations += [_cycle_string(item, f"line {number}") for item in _items(bare)]
    return permutations


def _without_remarks(text: str) -> str:
    """Remove comments and GAP's prompts, and join the lines that GAP has broken."""
    return re.sub(r"(?:#|%|//).*|^(?:gap)?> ?|\\\n", "", text, flags=re.MULTILINE)


def _unwrapped(text: str) -> str:
    """Put a list or a cycle on one line. Its line ends move behind it, so that lines keep count."""

    def on_one_line(found: re.Match[str]) -> str:
        return found[0].replace("\n", " ") + "\n" * found[0].count("\n")

    return re.sub(r"\[[^\[\]]*\].*", on_one_line, text)


def _require_plain_statements(text: str) -> None:
    """Refuse GAP's code that makes another group of the one that it lists."""
    marked = _GAP_GROUP.sub("\0", text)
    for statement in re.split(r"[;\n]", marked):
        value = statement.rpartition(":=")[2].strip(" \t\"',")
        is_derived = ":=" in statement and re.search(r"\w\s*\(", value)
        if is_derived or ("\0" in value and value != "\0"):
            shown = value.replace("\0", "Group(…)")[:QUOTED_LINE_LENGTH]
            raise InputError(f"{shown!r} is code, which is not run; {PRINT_IN_GAP}")


def _gap_generators(groups: list[str], definitions: dict[str, str]) -> list[str]:
    """Return the generators of the one group in a text, which GAP may have echoed."""
    lists = []
    for arguments in groups:
        named = definitions.get(arguments.strip(), arguments)
        items = [definitions.get(item, item) for item in _items(" ".join(named.split()))]
        lists.append([_cycle_string(" ".join(item.split()), "in Group") for item in items])
    if len({re.sub(r"\s", "", ";".join(own)) for own in lists}) > 1:
        raise InputError(f"the file defines {len(groups)} groups; keep one")
    return lists[0]


def _items(text: str) -> list[str]:
    """Split a list at the commas and semicolons that lie in no cycle."""
    inside = text.strip().removeprefix("[").removesuffix("]")
    return [item.strip() for item in re.findall(r"(?:\([^()]*\)?|[^,;])+", inside) if item.strip()]


def _cycle_string(item: str, place: str) -> str:
    if not _PERMUTATION.fullmatch(item):
        raise InputError(
            f"{place}: {item[:QUOTED_LINE_LENGTH]!r} is not a permutation such as (1,2,3)(4,5); "
            "put commas or line ends between generators, and # before a remark"
        )
    return re.sub(r"(?<=\d)[\s,;]+(?=\d)", ",", item)
