"""The names of groups and irreps, against hook lengths, the formulas and the textbooks' tables."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy.utilities.iterables import partitions

import symred
from symred import Group, InputError, Representation, catalog, character_table, decompose, models
from tests.support import close, dense, gaussian, random_unitary, seeds, turn


def shapes(n):
    return [[k for k in sorted(p, reverse=True) for _ in range(p[k])] for p in partitions(n)]


def written(shape):
    return str(shape).replace(" ", "")


def hook_degree(shape):
    boxes = [(i, j) for i, row in enumerate(shape) for j in range(row)]
    hooks = (shape[i] - j + sum(row > j for row in shape[i + 1 :]) for i, j in boxes)
    return math.factorial(len(boxes)) // math.prod(hooks)


@pytest.mark.parametrize("n", [*range(1, 9), 15])
def test_partitions_have_their_hook_degrees_and_their_contents(n):
    group = catalog.symmetric(n)
    table = character_table(group)
    assert sorted(table.names) == sorted(map(written, shapes(n)))
    swap = group.class_index([1, 0] if n > 1 else [0])
    for shape in shapes(n):
        character = table[written(shape)]
        assert character[0] == hook_degree(shape)
        # Frobenius: the sum of all transpositions acts as the sum of the boxes' contents.
        contents = sum(j - i for i, row in enumerate(shape) for j in range(row))
        assert character[swap] * math.comb(n, 2) == contents * character[0]


def test_a_symmetric_group_is_recognised_by_any_faithful_orbit():
    two_orbits = Group(["(1,2,3,4)(5,6)", "(1,2)(5,6)"])
    assert character_table(two_orbits).names == character_table(catalog.symmetric(4)).names
    assert "2·1²" in str(character_table(two_orbits)) and "2²" in str(
        two_orbits.conjugacy_classes[1]
    )
    for other in (
        Group(["(1,2,3)", "(1,2)", "(4,5)"]),
        catalog.alternating(5),
        catalog.dihedral(4),
    ):
        assert character_table(other).names == character_table(other).labels


@pytest.mark.parametrize("n", [6, 20, 33])
def test_components_have_partitions_with_or_without_a_table(n):
    group = catalog.symmetric(n)
    pairs = decompose(Representation(group, catalog.on_tuples(group, 2)))
    expected = {f"[{n}]": 1, f"[{n - 1},1]": 2, f"[{n - 2},2]": 1, f"[{n - 2},1,1]": 1}
    assert {c.name: c.size for c in pairs} == expected
    twisted = Representation(group, [[[(-1) ** (n - 1)]], [[-1]]]) * Representation(group)
    assert {c.name for c in decompose(twisted)} == {written([1] * n), written([2] + [1] * (n - 2))}


@pytest.mark.parametrize("method", ["serre", "orbital", "commutant"])
@pytest.mark.parametrize("sides", [(7,), (4, 6), (2, 3, 4), (70,), (9, 10)])
def test_a_momentum_is_how_each_generator_acts(sides, method):
    grid = np.arange(math.prod(sides)).reshape(sides)
    group = Group([np.roll(grid, -1, axis).ravel() for axis in range(len(sides))])
    waves, real = (decompose(group, field=field, method=method) for field in ("complex", "real"))
    for k in product(*map(range, sides)):
        text = ",".join(map(str, k)) if len(k) == 1 else f"({','.join(map(str, k))})"
        wave = dense(waves[f"k={text}"].basis)[:, 0]
        for images, momentum, side in zip(group.generators, k, sides, strict=True):
            close(wave[np.argsort(images)], np.exp(2j * np.pi * momentum / side) * wave, 1e-9)
        if k <= (opposite := tuple(-a % side for a, side in zip(k, sides, strict=True))):
            component = real[f"k={'±' * (k != opposite)}{text}"]
            close(np.linalg.norm(wave @ dense(component.basis)), 1, 1e-9)


def test_momenta_need_no_table():
    ring = decompose([np.roll(np.arange(20_000), -1)])
    assert ring["k=3"] is ring["k = ±3"] is ring.component(traces=[np.exp(6j * np.pi / 20_000)])
    assert ring["k=10000"].kind == "real"


SCHOENFLIES = ["Cs", "Ci", "C1", "T", "Th", "Td", "O", "Oh", "I", "Ih"] + [
    pattern.format(n, 2 * n)
    for n in (2, 3, 4, 5, 6, 8)
    for pattern in ("C{0}", "C{0}v", "C{0}h", "S{1}", "D{0}", "D{0}h", "D{0}d")
]


def functions(group):
    """Return the words in each irrep's last two cells."""
    lines = character_table(group).to_markdown().splitlines()[2:]
    rows = [line.strip("| ").split(" | ") for line in lines]
    return {row[0]: (row[-2], row[-1]) for row in rows}


@pytest.mark.parametrize("name", SCHOENFLIES)
def test_a_point_group_has_its_name_and_all_its_functions_in_any_orientation(name):
    axes = random_unitary(np.random.default_rng(0), 3)
    group = Group([axes @ g @ axes.T for g in catalog.point_group(name).generators])
    assert group.name == name and f"Point group {name} " in str(group)
    table, vectors = character_table(group), Representation(group)
    parts = vectors + vectors.exterior_power(2), vectors.symmetric_power(2)
    for label, cells in functions(group).items():
        dimension = table[label][0].real * (2 if np.iscomplexobj(table[label]) else 1)
        for cell, rep in zip(cells, parts, strict=True):
            count = 0 if cell == "–" else len(cell.split(", "))
            assert count == dimension * table.inner(rep, label)


def test_the_functions_are_those_of_the_textbooks():
    assert functions(catalog.point_group("C2v")) == {
        "A1": ("z", "x², y², z²"),
        "A2": ("Rz", "xy"),
        "B1": ("x, Ry", "xz"),
        "B2": ("y, Rx", "yz"),
    }
    assert functions(catalog.point_group("Td"))["T2"] == ("(x, y, z)", "(xy, xz, yz)")
    assert functions(catalog.point_group("Oh"))["Eg"] == ("–", "(2z²-x²-y², x²-y²)")
    assert functions(catalog.point_group("D6h"))["E2g"] == ("–", "(x²-y², xy)")
    square = functions(catalog.point_group("D4h"))
    assert (square["B1g"][1], square["B2g"][1], square["A2u"][0]) == ("x²-y²", "xy", "z")


def test_a_group_of_the_plane_has_mullikens_names_beside_its_labels():
    points = np.indices((4, 4)).reshape(2, -1).T - 1.5
    rep = models.mesh_action(points, [turn(np.pi / 2), np.diag([1, -1])])
    plate, (x, y) = decompose(rep), points.T
    assert rep.group.name == "C4v" and all(c.label[0].isdigit() for c in plate)
    shapes = {"A1": x * x + y * y, "B1": x * x - y * y, "B2": x * y, "A2": x**3 * y - x * y**3}
    for name, shape in (shapes | {"E": x}).items():
        close(np.linalg.norm(shape @ plate[name].basis), np.linalg.norm(shape))
    assert character_table([turn(2 * np.pi / 3)]).names == ("A", "1E", "2E")
    assert [c.name for c in decompose([turn(2 * np.pi / 3)])] == ["E"]


def test_the_catalogue_names_its_groups():
    groups = [catalog.symmetric(4), catalog.cyclic(6), catalog.dihedral(5), catalog.quaternion()]
    assert [group.name for group in groups] == ["S4", "C6", "D5", "Q8"]
    assert catalog.direct_product(*groups[:2]).name == "S4 × C6"
    assert Group(["(1,2,3)"]).name is None
    assert character_table(catalog.cyclic(2)).names == ("k=0", "k=1")


def test_a_name_in_place_of_generators_points_to_the_catalogue():
    with pytest.raises(InputError, match=r'two groups.*symmetric\(4\).*point_group\("S4"\)'):
        character_table("S4")
    with pytest.raises(InputError, match=r'Use symred.catalog.point_group\("C2v"\)'):
        Group("C2v")


@given(seeds, st.booleans())
def test_whatever_takes_a_label_takes_a_name(seed, is_symmetric):
    group = catalog.symmetric(4) if is_symmetric else catalog.cyclic(6)
    rep, table = catalog.regular(group), character_table(group)
    matrix = rep.reynolds(gaussian(np.random.default_rng(seed), (group.order,) * 2))
    whole = decompose(rep)
    component = whole[seed % len(whole)]
    label, name = component.label, component.name
    assert name != label and whole[name] is component and name in whole and name in table
    close(table[name], table[label])
    close(symred.projector(rep, name), symred.projector(rep, label))
    spectrum = whole.eigh(matrix + matrix.T, only=[name])
    assert set(zip(spectrum.labels, spectrum.names, strict=True)) == {(label, name)}
    report = symred.compare(rep, [matrix + matrix.T])
    assert all(
        name in str(result) for result in (component, whole, spectrum, report, report.numeric)
    )
