"""What a release promises, as data: its interface, its labels and the samples in its manual.

To record a release, run this with that release's checkout as the working directory:

    PYTHONPATH=.:path/to/this/checkout python -m tests.release.record

A record is never rewritten, since every later version is tested against it.
"""

import dataclasses
import gzip
import importlib
import inspect
import json
import re
from functools import partial
from pathlib import Path

import numpy as np
from scipy import linalg, sparse

import symred
from symred import catalog, models
from tests.support import cycles, dense, dome_generators, gap_data, reflections, turn

HERE = Path(__file__).parent
MODULES = [
    f"symred{name}"
    for name in (
        *("", ".catalog", ".characters", ".cli", ".decomposition", ".errors", ".groups"),
        *(".models", ".plot", ".representations", ".sdp"),
    )
]


def parameters(function):
    """Return each parameter's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """Return the parameters of a class's public methods, and None for its other attributes."""
    names = {*dir(kind), *getattr(kind, "__annotations__", ())}
    names |= {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    # Attributes that the constructor sets are known from the docstring's section on them.
    section = (inspect.getdoc(kind) or "").partition("Attributes\n----------\n")[2]
    section = re.split(r"^\w+\n-{3,}$", section, flags=re.M)[0]
    entries = re.findall(r"^(\w[\w, ]*)(?::.*)?$", section, re.M)
    names |= set(re.findall(r"\w+", " ".join(entries)))
    found = {}
    for name in sorted(names - {*dir(Exception), *dir(float)}):
        member = getattr(kind, name, None)
        if not name.startswith("_"):
            found[name] = parameters(member) if callable(member) else None
    return found


def interface():
    """Return the parameters of everything public, by its dotted name."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_made_by_users = name in ("Group", "Representation", "Truss", "Cone")
            is_called = inspect.isfunction(value) or is_made_by_users
            found[path] = parameters(value) if is_called else None
            if inspect.isclass(value):
                found |= {f"{path}.{member}": own for member, own in members(value).items()}
    return found


def tilted(name, decimals=16):
    """Return a point group in an orientation that favours no axis."""
    axes = linalg.block_diag(turn(0.3), 1) @ linalg.block_diag(1, turn(0.5))
    return [(axes @ g @ axes.T).round(decimals) for g in catalog.point_group(name).generators]


def mesh(m):
    nodes = np.arange(m * m).reshape(m, m)
    return [sparse.eye_array(m * m, format="csr")[g.ravel()] for g in (np.rot90(nodes), nodes.T)]


def polygon(n, height):
    angles = 2 * np.pi * np.arange(n) / n + 0.2
    return np.c_[np.cos(angles), np.sin(angles), np.full(n, height)]


POINT_GROUPS = "Cs C2v C3 C4h S6 C5v C6v D2 D2h D2d D3h D4h D4d D6h D7 T Th Td Oh I Ih"
#: How to make groups of every form that has its own way to a stabiliser chain.
GROUPS = {
    **{
        r["name"]: partial(symred.Group, r["generators"], degree=r["degree"])
        for r in gap_data("groups")
    },
    **{
        f"action of {r['name']}": partial(symred.Group, r["generators"])
        for r in gap_data("actions")
        if int(r["order"]) < 100_000
    },
    **{name: partial(catalog.point_group, name) for name in POINT_GROUPS.split()},
    **{f"tilted {name}": partial(tilted, name) for name in ("C2v", "D2h", "C6", "D4h", "Th")},
    **{f"rounded {name}": partial(tilted, name, 5) for name in ("C2v", "D6h", "T", "Ih")},
    "C7 in the plane": lambda: [turn(2 * np.pi / 7)],
    "D12 in the plane": lambda: [turn(np.pi / 6), np.diag([1, -1])],
    "Pauli matrices": lambda: [[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]],
    "F4": partial(reflections, (0, 1, 3), (1, 2, 4), (2, 3, 3)),
    "H4": partial(reflections, (0, 1, 5), (1, 2, 3), (2, 3, 3)),
    "dome": partial(dome_generators, 10),
    "mesh of 14,400 nodes": partial(mesh, 120),
    "many short cycles": lambda: [cycles(*[4] * 3000, *[3] * 3000, 5)],
    "D6 on words": lambda: catalog.on_words(catalog.dihedral(6), 6),
    "C2 wr C5 on words": lambda: catalog.on_words(catalog.cyclic(5), catalog.cyclic(2)),
    "A6 on quadruples": lambda: catalog.on_tuples(catalog.alternating(6), 6, distinct=False),
    "S12": partial(catalog.symmetric, 12),
    "water": lambda: models.displacements([[3, 0, -2], [-3, 0, -2], [0, 0, 1]], "HHO").group,
    "hexagon": lambda: models.displacements(polygon(6, 0)).group,
    "pyramid": lambda: models.displacements([*polygon(4, 0), [0, 0, 2]]).group,
    "cubic truss": lambda: models.cubic_truss().symmetry().group,
    "dome truss": lambda: models.dome(8).symmetry().group,
}


def fingerprint(array):
    """Return a weighted sum of the entries, which tells apart arrays that differ anywhere."""
    if sparse.issparse(array):
        array = array @ np.cos(np.arange(array.shape[0]))
    entries = dense(array).ravel()
    weights = np.sqrt(2 + np.arange(len(entries))) % 1
    return round(float((entries.real + 0.7 * entries.imag) @ weights), 6)


def labelling(name):
    """Return which class stands in each column, and which irrep has each label."""
    group = GROUPS[name]()
    group = group if isinstance(group, symred.Group) else symred.Group(group)
    table = symred.character_table(group)
    return {
        "columns": [fingerprint(c.representative) for c in group.conjugacy_classes],
        "rows": list(map(fingerprint, table.values)),
        "labels": list(table.labels),
        "heading": table.to_markdown().partition("\n")[0].replace("|", " ").split(),
        "components": [c.label for c in symred.decompose(group).components],
    }


def samples():
    """Return the Python samples of the manual in the working directory, page by page."""
    pages = [Path("README.md"), *sorted(Path("docs").glob("*.md"))]
    found = {p.name: re.findall(r"```python\n(.*?)```", p.read_text("utf-8"), re.S) for p in pages}
    return {name: "\n".join(codes) for name, codes in found.items() if codes}


def recorded(part):
    """Return one part of every release's record, as triples (version, key, value)."""
    found = []
    for path in sorted(HERE.glob("*.json.gz")):
        record = json.loads(gzip.decompress(path.read_bytes()))
        found += [(path.name.removesuffix(".json.gz"), *item) for item in record[part].items()]
    return found


if __name__ == "__main__":
    record = {
        "interface": interface(),
        "labelling": {name: labelling(name) for name in GROUPS},
        "samples": samples(),
    }
    with (HERE / f"{symred.__version__}.json.gz").open("xb") as file:
        file.write(gzip.compress(json.dumps(record).encode(), mtime=0))
