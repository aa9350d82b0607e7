import symred
from symred import catalog, models


def test_character_tables_in_latex():
    lines = symred.character_table(catalog.point_group("C3v")).to_latex().splitlines()
    assert lines[:2] == [r"\begin{tabular}{lrrr}", r" & $E$ & $2C_{3}$ & $3\sigma_{v}$ \\"]
    assert lines[-2:] == [r"$E$ & $2$ & $-1$ & $0$ \\", r"\end{tabular}"]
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
    assert len(lines) == 90 + 3 and {line.count("|") for line in lines} == {90 + 3}


def test_users_names_stay_text():
    name = "a|b_$x$ & <i>\\end"
    truss = models.dome(3, names=[name] * 3 + ["ring"] * 3 + ["feet"] * 6)
    assert r"a$|$b\_\$x\$ \& $<$i$>$\textbackslash{}end & 3 &" in truss.to_latex()
    assert r"| a\|b\_\$x\$ &amp; &lt;i&gt;\\end | 3 |" in truss.to_markdown()
