"""Labels against the standard tables: which irreps the vector (x, y, z) and a rotation span."""

import numpy as np
import pytest

from symred import Group, Representation, character_table, irreps
from tests.support import hidden, reflections, turn_z

INVERSION, FLAT, UPRIGHT = -np.eye(3), np.diag([1.0, 1, -1]), np.diag([1.0, -1, 1])
ACROSS, DIAGONAL = np.diag([1.0, -1, -1]), np.eye(3)[[2, 0, 1]]
ICOSAHEDRAL = reflections((0, 1, 5), (1, 2, 3))

TABLES = {
    "C1": ([np.eye(3)], "A", "A", "A"),
    "Cs": ([FLAT], "A' A''", "A' A''", "A' A''"),
    "Ci": ([INVERSION], "Ag Au", "Au", "Ag"),
    "C2": ([turn_z(2)], "A B", "A B", "A B"),
    "C3": ([turn_z(3)], "A E", "A E", "A E"),
    "C6": ([turn_z(6)], "A B E1 E2", "A E1", "A E1"),
    "S4": ([turn_z(4) @ FLAT], "A B E", "B E", "A E"),
    "S6": ([turn_z(6) @ FLAT], "Ag Eg Au Eu", "Au Eu", "Ag Eg"),
    "S8": ([turn_z(8) @ FLAT], "A B E1 E2 E3", "B E1", "A E3"),
    "C2v": ([turn_z(2), UPRIGHT], "A1 A2 B1 B2", "A1 B1 B2", "A2 B1 B2"),
    "C3v": ([turn_z(3), UPRIGHT], "A1 A2 E", "A1 E", "A2 E"),
    "C4v": ([turn_z(4), UPRIGHT], "A1 A2 B1 B2 E", "A1 E", "A2 E"),
    "C2h": ([turn_z(2), FLAT], "Ag Bg Au Bu", "Au Bu", "Ag Bg"),
    "C3h": ([turn_z(3), FLAT], "A' E' A'' E''", "E' A''", "A' E''"),
    "D2": ([turn_z(2), ACROSS], "A B1 B2 B3", "B1 B2 B3", "B1 B2 B3"),
    "D3": ([turn_z(3), ACROSS], "A1 A2 E", "A2 E", "A2 E"),
    "D2d": ([turn_z(4) @ FLAT, ACROSS], "A1 A2 B1 B2 E", "B2 E", "A2 E"),
    "D3d": ([turn_z(6) @ FLAT, ACROSS], "A1g A2g Eg A1u A2u Eu", "A2u Eu", "A2g Eg"),
    "D4d": ([turn_z(8) @ FLAT, ACROSS], "A1 A2 B1 B2 E1 E2 E3", "B2 E1", "A2 E3"),
    "D3h": ([turn_z(3), ACROSS, FLAT], "A1' A2' E' A1'' A2'' E''", "E' A2''", "A2' E''"),
    "D6h": (
        [turn_z(6), ACROSS, FLAT],
        "A1g A2g B1g B2g E1g E2g A1u A2u B1u B2u E1u E2u",
        "A2u E1u",
        "A2g E1g",
    ),
    "D5h": (
        [turn_z(5), ACROSS, FLAT],
        "A1' A2' E1' E2' A1'' A2'' E1'' E2''",
        "E1' A2''",
        "A2' E1''",
    ),
    "T": ([DIAGONAL, ACROSS], "A E T", "T", "T"),
    "Th": ([DIAGONAL, FLAT], "Ag Eg Tg Au Eu Tu", "Tu", "Tg"),
    "Td": ([DIAGONAL, turn_z(4) @ FLAT], "A1 A2 E T1 T2", "T2", "T1"),
    "O": ([DIAGONAL, turn_z(4)], "A1 A2 E T1 T2", "T1", "T1"),
    "Oh": ([DIAGONAL, turn_z(4), FLAT], "A1g A2g Eg T1g T2g A1u A2u Eu T1u T2u", "T1u", "T1g"),
    "I": ([-m for m in ICOSAHEDRAL], "A T1 T2 G H", "T1", "T1"),
    "Ih": (ICOSAHEDRAL, "Ag T1g T2g Gg Hg Au T1u T2u Gu Hu", "T1u", "T1g"),
}


def spanned(rep):
    labels = (label for label, count in rep.multiplicities().items() if count)
    return " ".join(dict.fromkeys(label.lstrip("12") for label in labels))


@pytest.mark.parametrize("stretch", [None, 1, 3], ids=["standard", "turned", "skew"])
@pytest.mark.parametrize("name", TABLES)
def test_labels_are_the_textbooks(name, stretch):
    generators, labels, vector, rotation = TABLES[name]
    group = Group(hidden(generators, np.random.default_rng(0), stretch) if stretch else generators)
    assert " ".join(irrep.label for irrep in irreps(group, field="real")) == labels
    assert spanned(Representation(group)) == vector
    assert spanned(Representation(group).exterior_power(2)) == rotation


@pytest.mark.parametrize(
    ("name", "labels"), [("C2v", ["B1", "B2", "A1"]), ("D2", ["B3", "B2", "B1"])]
)
def test_the_axes_x_y_and_z_have_their_usual_labels(name, labels):
    group = Group(TABLES[name][0])
    for axis, label in enumerate(labels):
        line = Representation(group, [[[g[axis, axis]]] for g in group.generators])
        assert spanned(line) == label


@pytest.mark.parametrize(
    ("name", "classes"),
    [
        ("Td", "E 8C3 3C2 6S4 6σd"),
        ("D5h", "E 2C5 2C5^2 5C2 σh 2S5 2S5^3 5σv"),
        ("C4v", "E 2C4 C2 2σv 2σd"),
        ("D6h", "E 2C6 2C3 C2 3C2' 3C2'' i 2S3 2S6 σh 3σd 3σv"),
        ("Ih", "E 12C5 20C3 12C5^2 15C2 i 12S10^3 20S6 12S10 15σ"),
    ],
)
def test_classes_have_schoenflies_names(name, classes):
    heading = str(character_table(TABLES[name][0])).splitlines()[2].partition("linear")[0]
    assert sorted(heading.split()) == sorted(classes.split())
