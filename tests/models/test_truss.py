import numpy as np
import pytest
from hypothesis import given, settings
from scipy import linalg

import symred
from symred import InputError, models, sdp
from tests.support import close, dense, random_unitary, reference, seeds, sizes

TRIPOD = (
    [[0, 0, 1], [1, 0, 0], [-0.5, 0.75**0.5, 0], [-0.5, -(0.75**0.5), 0]],
    [[0, 1], [0, 2], [0, 3]],
)


@pytest.mark.parametrize("n", [6, 7, 12, 24, 100, 101, 1000])
def test_the_domes_optimum(n):
    optima = reference("dome")
    expected = (optima["optima"] | optima["optima_large"])[str(n)]
    design = (dome := models.dome(n)).optimize()
    assert design.volume == pytest.approx(expected["volume"], 1e-6)
    for bars, area in zip(dome.orbits().values(), expected["areas"], strict=True):
        assert design.areas[bars] == pytest.approx(area, 1e-4)


@pytest.mark.parametrize("n", [3, 4, 5, 6, 13, 50])
def test_the_dome_reduces_to_three_variables_and_blocks_of_order_four(n):
    problem, group = (dome := models.dome(n)).problem()
    reduction = sdp.reduce(problem, method="group", group=group)
    assert (problem.m, reduction.problem.m, max(reduction.problem.ranks)) == (4 * n, 3, 4)
    solution = reduction.lift(sdp.solve(reduction.problem))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(sdp.solve(problem, method="none").objective, 1e-6)
    close(solution.y, dome.optimize().areas, 1e-5)


@pytest.mark.parametrize("case", ["case1", "case2"])
def test_the_cubic_truss_is_the_references(case):
    data, truss = reference("cubic_truss"), models.cubic_truss(diagonals=case == "case1")
    assert truss.nodes.tolist() == (100 * np.array(data["nodes"])).tolist()
    found = [(name, truss.bars[bars].tolist()) for name, bars in truss.orbits().items()]
    assert found == list(zip(data["orbit_names"], data["bars_by_orbit"], strict=True))[: len(found)]
    assert truss.symmetry().multiplicities() == data["group_irreps"]
    assert truss.optimize().volume == pytest.approx(data[case]["steel_sdp"]["volume"], 1e-6)
    scaled = models.cubic_truss(case == "case1", scale=1, modulus=1, density=10).orbit_matrices()
    values = [np.repeat(b["eigenvalues_of_sum"], b["multiplicity"]) for b in data[case]["blocks"]]
    close(np.linalg.eigvalsh(sum(scaled.values())), np.sort(np.concatenate(values)), 1e-6)


def test_case_2_gives_a_finer_problem_than_its_group_with_the_same_optimum():
    problem, group = models.cubic_truss(diagonals=False).problem()
    for method, ranks in [("group", [4, 2, 2, 2]), ("algebra", [2] * 5)]:
        reduction = sdp.reduce(problem, method=method, group=group)
        assert sorted(reduction.problem.ranks, reverse=True) == [*ranks, 1, 1, 1]
        solution = reduction.lift(sdp.solve(reduction.problem))
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(1260.0041, 1e-6))


def test_steel_in_si_units_needs_no_rescaling():
    truss = models.cubic_truss(False, scale=1, modulus=2e11, density=7860, node_mass=210e3)
    assert truss.optimize().volume == pytest.approx(1260.0041e-6, 1e-6)
    assert sizes(symred.compare(truss.symmetry(), truss.orbit_matrices()).numeric)[-1] == [2, 3]
    problem, group = truss.problem()
    for options in (
        {"method": "none"},
        {"method": "algebra", "group": group},
        {"method": "jordan"},
    ):
        assert sdp.solve(problem, **options).objective == pytest.approx(1260.0041e-6, 1e-5)


@settings(max_examples=15)
@given(seeds)
def test_symmetry_and_optimum_do_not_depend_on_the_place_or_the_numbering(seed):
    rng = np.random.default_rng(seed)
    own = models.dome(rng.integers(3, 12)) if seed % 2 else models.cubic_truss(scale=1)
    order = rng.permutation(len(own.nodes))
    nodes = own.nodes[order] @ random_unitary(rng, 3) + 10 ** rng.uniform(0, 6) * rng.normal(size=3)
    plain = models.Truss(own.nodes, own.bars, own.fixed)
    moved = models.Truss(nodes, rng.permutation(np.argsort(order)[own.bars]), own.fixed[order])
    assert moved.symmetry().group.order == own.symmetry().group.order
    assert moved.optimize().volume == pytest.approx(plain.optimize().volume, 1e-6)


def test_modes_are_labelled_and_the_bound_is_met_exactly():
    truss = models.Truss(*TRIPOD, [1, 2, 3], node_mass=50, frequency=20)
    design = truss.optimize()
    K, M = map(dense, truss.matrices(design.areas))
    close(design.frequencies, np.sqrt(linalg.eigvalsh(K, M)) / (2 * np.pi), 1e-9)
    assert design.modes.labels == ("E", "E", "A1") and design.frequencies[0] == pytest.approx(20)
    # Sideways, each bar adds E/l / 4 to the stiffness and ρ l / 3 to the mass.
    bound, length = (40 * np.pi) ** 2, np.sqrt(2)
    area = 50 * bound / (0.75 * 2e11 / length - bound * 7860 * length)
    assert design.areas == pytest.approx(area, 1e-7)
    assert "orbit 1" in str(truss) and "Design of volume" in design._repr_html_()


def test_only_maps_that_keep_everything_count():
    def order(nodes, bars, fixed, **options):
        return models.Truss(nodes, bars, fixed, **options).symmetry().group.order

    assert order(*TRIPOD, [1, 2, 3]) == 6
    assert order(*TRIPOD, [1, 2, 3], modulus=[1, 1, 2]) == order(*TRIPOD, [1, 2]) == 2
    assert order(np.round(TRIPOD[0], 3), TRIPOD[1], [1, 2, 3]) == 2
    assert order(np.round(TRIPOD[0], 3), TRIPOD[1], [1, 2, 3], tol=1e-3) == 6
    triangle, sides = [[0, 0], [2, 0], [1, 2]], [[0, 1], [1, 2], [2, 0]]
    assert order(triangle, sides, [0, 1]) == 2
    assert order(np.pad(triangle, [(0, 0), (0, 1)]), sides, [0, 1]) == 4
    assert order(triangle, sides, np.array([[1, 1], [0, 1], [0, 0]], dtype=bool)) == 1
    assert order(triangle, sides, np.array([[0, 1], [0, 1], [1, 0]], dtype=bool)) == 2
    assert order(triangle, sides, np.array([[0, 1], [1, 0], [0, 0]], dtype=bool)) == 1


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((TRIPOD[0], TRIPOD[1][:2], [1, 2, 3]), {}, "mechanism: node 0"),
        ((*TRIPOD, []), {}, "mechanism"),
        ((*TRIPOD, [1, 2, 3]), {"frequency": 1e4}, "frequency 10000 is unreachable"),
        ((*TRIPOD, [1, 2, 3]), {"node_mass": 0}, "node_mass is zero"),
        ((*TRIPOD, [4]), {}, "fixed names node 4"),
        ((*TRIPOD, range(4)), {}, "every node is fixed"),
        ((TRIPOD[0], [[0, 0]], [1]), {}, "length zero"),
        ((TRIPOD[0], [[0, 1], [1, 0]], [1]), {}, r"bars\[1\] repeats"),
        (([[0], [1]], [[0, 1]], [1]), {}, "nodes must have"),
        ((*TRIPOD, [1]), {"modulus": -1}, "modulus must be positive"),
    ],
)
def test_a_hopeless_truss_gets_a_plain_message(arguments, options, message):
    with pytest.raises(InputError, match=message):
        models.Truss(*arguments, **options).optimize()


def test_lovasz_numbers():
    ring = np.roll(np.eye(5), 1, 0) + np.roll(np.eye(5), -1, 0)
    for graph, theta in [(ring, np.sqrt(5)), (np.zeros((4, 4)), 4), (1 - np.eye(4), 1), ([[0]], 1)]:
        assert sdp.solve(models.lovasz_theta(graph)).objective == pytest.approx(theta)
    with pytest.raises(InputError, match="symmetric"):
        models.lovasz_theta(np.triu(ring))


def test_zeros_and_ones_are_a_mask_of_supports():
    nodes, bars = [[0, 0], [2, 0], [1, 1]], [[0, 2], [1, 2], [0, 1]]
    assert models.Truss(nodes, bars, [[1, 1], [0, 1], [0, 0]]).fixed.sum() == 3
    assert models.Truss(nodes, bars, [1, 0, 1]).fixed.all(axis=1).tolist() == [True, False, True]
    assert models.Truss(nodes, bars, [0, 1]).fixed.all(axis=1).tolist() == [True, True, False]
    with pytest.raises(InputError, match="must list nodes, or be a mask"):
        models.Truss(nodes, bars, [[0, 2]])


def test_a_node_left_without_mass_or_bars_has_no_frequency():
    nodes, bars = [[0, 0], [2, 0], [1, 1], [1, 2]], [[0, 2], [1, 2], [0, 3], [1, 3]]
    design = models.Truss(nodes, bars, [0, 1], node_mass=[1, 1, 1, 0]).optimize()
    assert design.frequencies == pytest.approx([1, 1], rel=1e-6)


@pytest.mark.parametrize("option", ["modulus", "density"])
def test_a_rigid_bar_does_not_make_the_others_look_alike(option):
    nodes, bars = [[0, 0], [2, 0], [1, 1]], [[0, 2], [1, 2], [0, 1]]
    orders = (
        models.Truss(nodes, bars, [0, 1], **{option: [1, other, 1e20]}).symmetry().group.order
        for other in (1, 2)
    )
    assert list(orders) == [2, 1]
