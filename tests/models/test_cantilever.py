import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings

from symred import InputError, models, sdp
from symred.models.structures._cantilever_mesh import element_stiffness
from tests.support import close, dense, reference, seeds

FORMS = ["arrow", "chordal"]


def test_the_element_and_the_assembly_are_the_references():
    data = reference("cantilever")
    close(
        element_stiffness(),
        np.divide(*map(data["element_stiffness"].get, ["numerators", "divisor"])),
    )
    _, F0, F = models.cantilever(8, 4).arrays()
    K, f = sum(dense(own[0]) for own in F[:-1])[:-1, :-1] / 2, dense(F0[0])[:-1, -1]
    assert f @ np.linalg.solve(K, f) == pytest.approx(
        data["instances"]["8x4"]["compliance_uniform_design"]
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size", [None, 4, 2, 1])
@pytest.mark.parametrize("name", ["4x4", "8x4", "16x8"])
def test_the_compliance_in_every_form(name, size, form):
    data = reference("cantilever")["instances"][name]
    nx, ny = data["nx"], data["ny"]
    problem = models.cantilever(nx, ny, size and (nx // size, ny // size), form)
    solution = sdp.solve(problem)
    assert solution.objective == pytest.approx(data["compliance"], 1e-6)
    # The chordal form has no interior point. With one element to a subdomain its errors stall near
    # 1e-7, and the processor's last bits decide on which side.
    is_borderline = (form, size) == ("chordal", 1) and max(solution.errors) < 1e-6
    assert solution.status == "optimal" or (is_borderline and solution.status == "inaccurate")
    for layout in data["arrow"] * (form == "arrow"):
        assert models.cantilever(nx, ny, layout["subdomains"]).m == layout["variables_independent"]


def test_example_4():
    example = reference("cantilever")["example_4"]
    chordal, arrow = (models.cantilever(4, 4, (2, 2), form) for form in FORMS[::-1])
    assert [(rows + 1).tolist() for rows in arrow.index_sets] == example["I"]
    assert [(part + 1).tolist() for part in arrow.parts] == example["elements"]
    assert chordal.ranks[:4] == example["block_orders"]
    # The two subdomains that touch no support lose their three rigid motions.
    assert arrow.ranks[:4] == [13, 13, 16, 16]
    with pytest.raises(InputError, match="cycle with no chord"):
        sets = [[*rows, 40] for rows in arrow.index_sets]
        sdp.reduce(models.cantilever(4, 4), method="chordal", cliques=sets)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("subdomains", [None, (2, 2)])
def test_several_loads(subdomains, form):
    down = {(4, 2): (0, -1)}
    three = [down, {(4, 4): (1, 0)}, {(2, 0): (0, -1)}]
    for loads, value in [(three, 27.1288139), ([down, down, {}], 23.3185724)]:
        problem = models.cantilever(4, 4, subdomains, form, loads=loads)
        assert sdp.solve(problem).objective == pytest.approx(value, 1e-6)


@settings(max_examples=10)
@given(seeds)
def test_any_layout_around_a_hole_gives_the_same_design(seed):
    labels = np.random.default_rng(seed).integers(9, size=(6, 5))
    holes = [(2, 2), (3, 2), (2, 3), (3, 3), (5, 4)]
    whole, split = (models.cantilever(6, 5, layout, holes=holes) for layout in (None, labels))
    first, second = (problem.density(sdp.solve(problem)) for problem in (whole, split))
    assert np.argwhere(np.isnan(second)).tolist() == sorted(map(list, holes))
    assert np.nansum(second) == pytest.approx(12.5)
    close(first, second, 1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"holes": [(1, 0), (1, 1)]}, r"cut element \(2, 0\) off"),
        ({"holes": [(0, 2)]}, "holes must be"),
        ({"subdomains": (4, 1)}, "subdomains must be"),
        ({"loads": [{(0, 1): (1, 0)}]}, "no free node"),
        ({"form": "dense"}, "form must be"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        models.cantilever(3, 2, **options)


def test_the_memory_of_the_arrow_form_is_linear_in_the_mesh():
    def peak_per_element(nx):
        tracemalloc.start()
        try:
            models.cantilever(nx, nx // 2, (nx // 2, nx // 4), "arrow")
            return tracemalloc.get_traced_memory()[1] / (nx * nx / 2)
        finally:
            tracemalloc.stop()

    peak_per_element(8)  # The first call imports modules.
    assert peak_per_element(120) < 1.5 * peak_per_element(40)
