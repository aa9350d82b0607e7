from io import BytesIO

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot

import symred
from symred import InputError, models, plot, sdp
from tests.support import bordered

mpl.use("Agg")


@pytest.fixture(autouse=True)
def rendered():
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).savefig(BytesIO(), dpi=40)
    pyplot.close("all")


@pytest.fixture(scope="module")
def report():
    truss = models.cubic_truss(False, scale=1, modulus=1, density=10)
    return symred.compare(truss.symmetry(), truss.orbit_matrices())


def labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_the_comparison_outlines_each_block_and_marks_the_split(report):
    own = pyplot.subplots(1, 3)[1]
    assert plot.comparison(report, ax=own) is own
    assert [len(ax.patches) for ax in own] == [0, 1 + 2 + 3 + 3, 1 + 2 + 3 + 6]
    assert labels(own[2]) == ["A1", "E", "T1", "T2.1 ★", "T2.2 ★"]
    with pytest.raises(InputError, match="three axes"):
        plot.comparison(report, ax=own[0])


def test_the_gap_holds_the_tolerance(report):
    ax = plot.coupling_gap(report)
    assert ax.lines[0].get_xdata()[0] == 1e-10 and ax.get_xscale() == "log"
    with pytest.raises(InputError, match="no tolerance"):
        plot.coupling_gap(report.group)


def test_the_spectrum_has_a_level_for_each_eigenvalue():
    modes = models.cubic_truss().modes()
    levels = [line[0, 1] for own in plot.spectrum(modes).collections for line in own.get_segments()]
    assert sorted(levels) == modes.values.tolist()


def test_trusses_by_orbit_area_and_mode():
    flat = models.Truss([[0, 0], [2, 0], [1, 1]], [[0, 2], [1, 2]], [0, 1], names=["_$x^$"] * 2)
    assert plot.truss(flat).get_legend().get_texts()[0].get_text().endswith(r"_\$x^\$")
    design = models.cubic_truss().optimize()
    widths = [own.get_linewidths()[0] for own in plot.truss(design).collections[:4]]
    assert widths[2] > widths[0] > widths[1] == widths[3]
    assert "frequency 0.5033" in plot.truss(design, mode=0).get_title()
    with pytest.raises(InputError, match="3d"):
        plot.truss(design, ax=pyplot.subplots()[1])


def test_the_density_lies_along_x_with_its_holes():
    problem = models.cantilever(6, 3, (3, 1), holes=[(2, 1)])
    image = plot.density(problem.density(sdp.solve(problem))).images[0].get_array()
    assert image.shape == (3, 6) and np.argwhere(image.mask).tolist() == [[1, 2]]


def test_the_couplings_are_circled_on_the_matrix_as_given():
    generators, matrices = bordered()
    report = symred.compare(generators, matrices[:3])
    (circles,) = plot.comparison(report)[0].collections
    entries = report.findings[0].couplings
    assert entries and set(map(tuple, circles.get_offsets().tolist())) == {
        *entries,
        *(entry[::-1] for entry in entries),
    }
    assert not plot.comparison(report, couplings=False)[0].collections
