"""Against the tables and vibration symmetries of the textbooks on group theory in chemistry."""

import numpy as np
import pytest

import symred
from symred import InputError, catalog, models
from tests.support import all_elements, close, random_unitary


def ring(n, radius, height=0.0):
    angles = 2 * np.pi * np.arange(n) / n
    return np.c_[radius * np.cos(angles), radius * np.sin(angles), np.full(n, height)]


TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
MOLECULES = {
    "water": ([[0, 0, 0.1173], [0, 0.7572, -0.4692], [0, -0.7572, -0.4692]], "OHH", "2A1 B2"),
    "ammonia": ([[0, 0, 0.38], *ring(3, 0.9377)], "NHHH", "2A1 2E"),
    "methane": ([[0, 0, 0], *0.6276 * TETRAHEDRON], "CHHHH", "A1 E 2T2"),
    "benzene": (
        [*ring(6, 1.397), *ring(6, 2.481)],
        "C" * 6 + "H" * 6,
        "2A1g A2g 2B2g E1g 4E2g A2u 2B1u 2B2u 3E1u 2E2u",
    ),
    "ethylene": (
        [[0, 0, 0.67], [0, 0, -0.67], *([0, y, z] for y in (0.92, -0.92) for z in (1.23, -1.23))],
        "CCHHHH",
        "3Ag B2g 2B3g Au 2B1u 2B2u B3u",
    ),
    "xenon tetrafluoride": ([[0, 0, 0], *ring(4, 1.95)], "XFFFF", "A1g B1g B2g A2u B2u 2Eu"),
    "boron trifluoride": ([[0, 0, 0], *ring(3, 1.31)], "BFFF", "A1' 2E' A2''"),
    "sulphur hexafluoride": (
        [[0, 0, 0], *1.56 * np.eye(3), *-1.56 * np.eye(3)],
        "SFFFFFF",
        "A1g Eg T2g 2T1u T2u",
    ),
    "carbon dioxide": ([[0, 0, 0], [0, 0, 1.16], [0, 0, -1.16]], "COO", "A1g A2u Eu"),
}


@pytest.mark.parametrize("decimals", [15, 4, 3])
@pytest.mark.parametrize("name", MOLECULES)
def test_vibrations_in_any_orientation(name, decimals):
    (points, kinds, expected), rng = MOLECULES[name], np.random.default_rng(decimals)
    for turn in [np.eye(3), np.eye(3)[[1, 2, 0]], *(random_unitary(rng, 3) for _ in range(3))]:
        found = models.vibrations(np.round(points @ turn + rng.normal(size=3), decimals), kinds)
        assert " ".join(f"{n if n > 1 else ''}{label}" for label, n in found.items()) == expected


def test_the_action_is_in_the_users_coordinates():
    points = np.array(MOLECULES["ammonia"][0]) @ random_unitary(np.random.default_rng(0), 3)
    rep, centred = models.displacements(points, "NHHH"), (points - points.mean(axis=0)).ravel()
    close(rep.reynolds(centred), centred)
    assert rep.multiplicities() == {"A1": 3, "A2": 1, "E": 4}
    assert models.displacements(points, "NHHD").group.order == 2
    with pytest.raises(InputError, match="kinds has 3 entries"):
        models.displacements(points, "NHH")
    with pytest.raises(InputError, match="points 0 and 1 coincide"):
        models.displacements(points[[0, 0, 1]])


#: Each group's classes, and its irreps with a complex pair counted as one.
TABLES = {
    "C1": ("E", "A"),
    "Ci": ("E i", "Ag Au"),
    "Cs": ("E σh", "A' A''"),
    "C2": ("E C2", "A B"),
    "C2h": ("E C2 i σh", "Ag Bg Au Bu"),
    "C2v": ("E C2 σv σv'", "A1 A2 B1 B2"),
    "D2": ("E C2 C2' C2''", "A B1 B2 B3"),
    "D2h": ("E C2 C2' C2'' i σh σv σv'", "Ag B1g B2g B3g Au B1u B2u B3u"),
    "C4": ("E C4 C2 C4^3", "A B E"),
    "S4": ("E S4 C2 S4^3", "A B E"),
    "C4h": ("E C4 C2 C4^3 i S4^3 σh S4", "Ag Bg Eg Au Bu Eu"),
    "D4": ("E 2C4 C2 2C2' 2C2''", "A1 A2 B1 B2 E"),
    "C4v": ("E 2C4 C2 2σv 2σd", "A1 A2 B1 B2 E"),
    "D2d": ("E 2S4 C2 2C2' 2σd", "A1 A2 B1 B2 E"),
    "D4h": ("E 2C4 C2 2C2' 2C2'' i 2S4 σh 2σv 2σd", "A1g A2g B1g B2g Eg A1u A2u B1u B2u Eu"),
    "C3": ("E C3 C3^2", "A E"),
    "S6": ("E C3 C3^2 i S6^5 S6", "Ag Eg Au Eu"),
    "D3": ("E 2C3 3C2", "A1 A2 E"),
    "C3v": ("E 2C3 3σv", "A1 A2 E"),
    "D3d": ("E 2C3 3C2 i 2S6 3σd", "A1g A2g Eg A1u A2u Eu"),
    "C6": ("E C6 C3 C2 C3^2 C6^5", "A B E1 E2"),
    "C3h": ("E C3 C3^2 σh S3 S3^5", "A' E' A'' E''"),
    "C6h": ("E C6 C3 C2 C3^2 C6^5 i S3^5 S6^5 σh S6 S3", "Ag Bg E1g E2g Au Bu E1u E2u"),
    "D6": ("E 2C6 2C3 C2 3C2' 3C2''", "A1 A2 B1 B2 E1 E2"),
    "C6v": ("E 2C6 2C3 C2 3σv 3σd", "A1 A2 B1 B2 E1 E2"),
    "D3h": ("E 2C3 3C2 σh 2S3 3σv", "A1' A2' E' A1'' A2'' E''"),
    "D6h": (
        "E 2C6 2C3 C2 3C2' 3C2'' i 2S3 2S6 σh 3σd 3σv",
        "A1g A2g B1g B2g E1g E2g A1u A2u B1u B2u E1u E2u",
    ),
    "T": ("E 4C3 4C3^2 3C2", "A E T"),
    "Th": ("E 4C3 4C3^2 3C2 i 4S6 4S6^5 3σh", "Ag Eg Tg Au Eu Tu"),
    "O": ("E 8C3 3C2 6C4 6C2'", "A1 A2 E T1 T2"),
    "Td": ("E 8C3 3C2 6S4 6σd", "A1 A2 E T1 T2"),
    "Oh": ("E 8C3 6C2' 6C4 3C2 i 6S4 8S6 3σh 6σd", "A1g A2g Eg T1g T2g A1u A2u Eu T1u T2u"),
    "Ih": (
        "E 12C5 12C5^2 20C3 15C2 i 12S10 12S10^3 20S6 15σ",
        "Ag T1g T2g Gg Hg Au T1u T2u Gu Hu",
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_crystallographic_groups_and_ih_from_turned_and_rounded_points(name):
    rng, elements = (
        np.random.default_rng(0),
        np.array(all_elements(catalog.point_group(name).generators)),
    )
    points = np.concatenate([elements @ seed for seed in rng.normal(size=(4, 3))])
    for turn in (np.eye(3), random_unitary(rng, 3)):
        group = models.displacements(
            np.round(points @ turn, 4), np.repeat(range(4), len(elements))
        ).group
        header = symred.character_table(group).to_markdown().splitlines()[0]
        assert sorted(
            header.partition("linear")[0].replace("|", "").replace("kind", "").split()
        ) == sorted(TABLES[name][0].split())
        assert [irrep.label for irrep in symred.irreps(group, field="real")] == TABLES[name][
            1
        ].split()


@pytest.mark.parametrize("name", ["ammonia", "methane", "benzene"])
def test_rounded_coordinates_survive_a_turn_and_a_change_of_units(name):
    (points, kinds, _), rng = MOLECULES[name], np.random.default_rng(0)
    rounded = np.round(points @ random_unitary(rng, 3), 3)
    for moved in (1e-10 * rounded, rounded @ random_unitary(rng, 3), rounded.astype("f4")):
        assert models.vibrations(moved, kinds) == models.vibrations(points, kinds)


def test_a_distortion_lowers_the_symmetry_and_crowded_points_keep_theirs():
    square = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    assert models.displacements(square * [1, 1 + np.pi / 300]).group.order == 4
    assert models.displacements(square * [1, 1 + 1e-4], tol=1e-6).group.order == 4
    assert models.displacements(np.vstack([square, (1 + 1e-4) * square])).group.order == 8


@pytest.mark.parametrize("formula", ["H2O", "OH₂", "H-O", "H O", "HCl", "HHOO2"])
def test_a_formula_is_not_read_letter_by_letter(formula):
    with pytest.raises(InputError, match=r"formula.*one label for each point"):
        models.vibrations([[0.76, 0, -0.47], [-0.76, 0, -0.47], [0, 0, 0.12]], formula)


@pytest.mark.parametrize("kinds", ["HHO", "aab", "112", "ClClO", "NaNaN"])
def test_a_string_may_list_one_label_for_each_point(kinds):
    bent = [[0.76, 0, -0.47], [-0.76, 0, -0.47], [0, 0, 0.12]]
    assert models.vibrations(bent, kinds) == {"A1": 2, "B2": 1}
