import shutil
import subprocess

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import symred
from symred import catalog, models, sdp
from symred._output.display import Table
from symred._output.latex import latex_symbol, latex_text
from symred._output.markup import latex_table
from tests.sdp.support import theta_of_cycle
from tests.support import bordered


def test_character_tables_in_latex():
    lines = symred.character_table(catalog.point_group("C3v")).to_latex().splitlines()
    header = r" & $E$ & $2C_{3}$ & $3\sigma_{v}$ & linear & quadratic \\"
    functions = r"$(x,\ y),\ (R_x,\ R_y)$ & $(x^2-y^2,\ xy),\ (xz,\ yz)$"
    assert lines[:2] == [r"\begin{tabular}{lrrrrr}", header]
    assert lines[-2:] == [rf"$E$ & $2$ & $-1$ & $0$ & {functions} \\", r"\end{tabular}"]
    for group, formula in [
        (catalog.alternating(5), r"$\frac{1+\sqrt{5}}{2}$"),
        (catalog.dihedral(7), r"$2\cos\frac{2\pi}{7}$"),
        (catalog.cyclic(11), r"$\zeta_{11}^{10}$"),
        (catalog.point_group("C3h"), r"${}^1E''$"),
    ]:
        text = symred.character_table(group).to_latex()
        assert formula in text and text.isascii()


def test_an_export_is_not_cut_short():
    lines = symred.character_table(catalog.cyclic(90)).to_markdown().splitlines()
    assert len(lines) == 90 + 3 and {line.count("|") for line in lines} == {90 + 4}


def test_users_names_stay_text():
    name = "a|b_$x$ & <i>\\end"
    truss = models.dome(3, names=[name] * 3 + ["ring"] * 3 + ["feet"] * 6)
    assert r"a$|$b\_\$x\$ \& $<$i$>$\textbackslash{}end & 3 &" in truss.to_latex()
    assert r"| a\|b\_\$x\$ &amp; &lt;i&gt;\\end | 3 |" in truss.to_markdown()


NAMES = {
    "θ Δ Α": r"$\theta$ $\Delta$ $\mathrm{A}$",
    "a&b rate_% #1": r"a\&b rate\_\% \#1",
    "Kočvara, Jiří": r"Ko\v{c}vara, Ji\v{r}\'{\i}",
    "e\u0301 θ\u0302": r"\'{e} $\hat{\theta}$",
    "m² x₁": r"m${}^{2}$ x${}_{1}$",
    "漢😀": "{[}U+6F22]{[}U+1F600]",
    "E'' a--b C5^2": r"E'{}' a-{}-b C5\textasciicircum{}2",
}
SYMBOLS = {
    "θ": r"\theta",
    "theta2": r"\theta_{2}",
    "a_b": "a_{b}",
    "x12": "x_{12}",
    "rate_%": r"\mathinner{\mbox{rate\_\%}}",
    # sympy takes these endings for fonts, of which the first needs a package.
    "xbm": r"\mathinner{\mbox{xbm}}",
    "local": r"\mathinner{\mbox{local}}",
}


def test_names_are_set_with_what_latex_itself_has():
    assert {name: latex_text(name) for name in NAMES} == NAMES
    assert {name: latex_symbol(name) for name in SYMBOLS} == SYMBOLS


@given(st.text(min_size=1))
def test_any_name_becomes_ascii_and_is_not_lost(name):
    assert latex_text(name).isascii() and latex_symbol(name).isascii()
    assert latex_text(name)


def every_kind_of_table():
    generators, matrices = bordered()
    named = dict(zip(NAMES, matrices, strict=False))
    report = symred.compare(generators, named, basis=symred.decompose(generators).basis)
    yield from (report, report.group, report.numeric, report.basis, report.group.eigh(matrices[0]))
    for name in ("C3h", "C5", "D5h", "Ih"):
        yield symred.character_table(group := catalog.point_group(name))
        yield symred.decompose(group)
    yield symred.character_table(catalog.dihedral(7))
    for name in NAMES:
        yield models.dome(3, names=[name] * 12)
    x = sympy.symbols(list(SYMBOLS))
    yield models.sos_bound(sum(symbol**2 for symbol in x), [-np.eye(len(x))], variables=x)
    problem = theta_of_cycle(5)
    yield from (sdp.solve(problem), sdp.reduce(problem, method="jordan"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_table_compiles_with_no_package(tmp_path):
    parts = [result.to_latex() for result in every_kind_of_table()]
    # One tabular of this many rows would be higher than TeX's largest length.
    parts.append(Table([("row",), *((k,) for k in range(1500))]).exported(latex_table))
    parts += [latex_text(chr(code)) for code in [*range(0x500), *range(0x1D00, 0x2300)]]
    text = "\n\n".join([r"\documentclass{article}\begin{document}", *parts, r"\end{document}"])
    (tmp_path / "all.tex").write_text(text, "ascii")
    command = ["pdflatex", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout[-1000:]
    assert b"Missing character" not in (tmp_path / "all.log").read_bytes()
