"""Printing to streams that cannot encode every character."""

import html
import io
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symred
from symred import catalog, models, sdp
from symred._output.encodings import printable
from tests.sdp.support import theta_of_cycle
from tests.support import bordered

NAME = "θ é 漢 😀"


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, newline="\n", write_through=True)


def printed(encoding, action):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", out := stream(encoding))
        action()
    return out.buffer.getvalue().decode(encoding)


@pytest.fixture(scope="module")
def results():
    generators, matrices = bordered()
    report = symred.compare(generators, matrices[:3], absent={NAME: matrices[3]})
    groups = [catalog.point_group("C3v"), catalog.alternating(5), catalog.cyclic(11)]
    return [
        *map(symred.character_table, [*groups, catalog.dihedral(7)]),
        *(report, report.findings[0], report.group, report.group.components[0]),
        symred.Group([-np.eye(2)]),
        models.dome(3, names=[NAME] * 3 + ["ring"] * 9),
        sdp.Problem.standard([np.eye(2)] * 3, [], []),
    ]


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "shift_jis"])
def test_every_result_prints(results, encoding):
    def show():
        for result in results:
            print(result, [result])
            if hasattr(result, "to_latex"):
                print(result.to_latex(), result.to_markdown())
        sdp.solve(theta_of_cycle(7), method="jordan", verbose=True)

    assert "?" not in printed(encoding, show)


def test_stand_ins_are_readable_and_columns_stay_aligned(results):
    c3v, a5, c11, d7 = (printed("cp1252", lambda t=t: print(t)) for t in results[:4])
    assert "3sigma_v" in c3v and len(set(map(len, c3v.splitlines()[2:]))) == 1
    assert "(1+sqrt(5))/2" in a5 and "zeta11^10" in c11 and "2cos(2pi/7)" in d7


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4 → 2 + 2, 3×3, ± 1, …", "4 -> 2 + 2, 3x3, +/- 1, ..."),
        ("i√3 10⁻³ x₁ µ Δ", "i*sqrt(3) 10^-3 x_1 mu Delta"),
        ("Kočvara 漢 ∉", r"Kocvara \u6f22 \u2209"),
    ],
)
def test_each_sign_has_its_stand_in(text, expected):
    assert printable(text, stream("ascii")) == expected


def test_utf8_is_left_as_it_is(results):
    text = printed("utf-8", lambda: print(*results))
    assert all(part in text for part in ("3σv", "√5", "ζ11¹⁰", "k=10", "×", NAME))


def test_markdown_renders_the_same_from_a_narrow_stream(results):
    narrow, wide = (
        printed(encoding, lambda: print(results[0].to_markdown(), results[-2].to_markdown()))
        for encoding in ("ascii", "utf-8")
    )
    assert "3&sigma;v" in narrow and html.unescape(narrow) == wide


@given(st.text(st.characters(exclude_categories=[])), st.sampled_from(["ascii", "cp1252", "utf-8"]))
def test_any_text_can_be_written(text, encoding):
    (out := stream(encoding)).write(printable(text, out))
