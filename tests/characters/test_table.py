import re

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symred import Group, LimitError, Representation, character_table
from tests.support import SMALL_GROUPS, close, gap_records


def gap_number(text):
    """Evaluate one of GAP's sums of roots of unity."""
    terms = re.findall(r"([+-]?)(\d*)\*?(?:E\((\d+)\)(?:\^(\d+))?)?", text)
    return sum(
        int(sign + (count or "1")) * np.exp(2j * np.pi * int(power or 1) / int(n or 1))
        for sign, count, n, power in terms
        if count or n
    )


@pytest.mark.parametrize("record", gap_records("groups"))
def test_the_table_is_gaps(record):
    group = Group(record["generators"], degree=record["degree"])
    table = character_table(group)
    columns = [group.class_index(g) for g in record["class_representatives"]]
    assert group.order == record["order"]
    assert sorted(columns) == list(range(len(group.conjugacy_classes)))
    assert [group.conjugacy_classes[j].size for j in columns] == record["class_sizes"]
    assert [group.conjugacy_classes[j].order for j in columns] == record["element_orders"]

    expected = np.array([list(map(gap_number, row)) for row in record["characters_exact"]])
    rows = [np.abs(table.values[:, columns] - row).max(axis=1).argmin() for row in expected]
    assert sorted(rows) == list(range(len(rows)))
    close(table.values[rows][:, columns], expected)
    assert table.indicators[rows].tolist() == record["indicators"]
    counts = Representation(group).multiplicities()
    assert [counts[table.labels[i]] for i in rows] == record["multiplicities"]
    assert not table.exact.has(sympy.Float)
    numbers = {value: complex(value) for value in set(table.exact)}
    close([[numbers[value] for value in row] for row in table.exact.tolist()], table.values)


@given(
    st.integers(1, 8).flatmap(lambda n: st.lists(st.permutations(range(n)), min_size=1, max_size=2))
)
def test_rows_and_columns_are_orthogonal(generators):
    group = Group(generators)
    table, sizes = character_table(group), np.array([c.size for c in group.conjugacy_classes])
    close(table.values * sizes @ table.values.conj().T / group.order, np.eye(len(sizes)))
    close(table.values[0], 1, 0)
    assert len(set(table.labels)) == len(sizes)
    # Frobenius and Schur: the indicators count the square roots of the identity.
    roots = sum(c.size for c in group.conjugacy_classes if c.order <= 2)
    assert table.indicators @ table.degrees == roots


def test_m22_has_the_degrees_of_the_atlas():
    generators = [
        "(1,2,3,4,5,6,7,8,9,10,11)(12,13,14,15,16,17,18,19,20,21,22)",
        "(1,4,5,9,3)(2,8,10,7,6)(12,15,16,20,14)(13,19,21,18,17)",
        "(1,21)(2,10,8,6)(3,13,4,17)(5,19,9,18)(11,22)(12,14,16,20)",
    ]
    degrees = [1, 21, 45, 45, 55, 99, 154, 210, 231, 280, 280, 385]
    assert character_table(generators).degrees.tolist() == degrees


def test_a_long_dihedral_group_has_serres_cosines():
    n = 400
    group = Group([np.roll(np.arange(n), 1), -np.arange(n) % n])
    table = character_table(group)
    on_turn = table.values[table.degrees == 2, group.class_index(group.generators[0])]
    close(np.sort(on_turn.real), np.sort(2 * np.cos(2 * np.pi * np.arange(1, n // 2) / n)))
    assert "first 80 rows" in str(table)


def test_exact_values_take_textbook_forms():
    golden = (1 + sympy.sqrt(5)) / 2
    assert golden in character_table(["(1,2,3,4,5)", "(1,2,3)"]).exact
    assert (-1 + sympy.I * sympy.sqrt(7)) / 2 in character_table(SMALL_GROUPS["C7:C3"][0]).exact
    heptagon = character_table(["(1,2,3,4,5,6,7)", "(2,7)(3,6)(4,5)"])
    assert 2 * sympy.cos(2 * sympy.pi / 7) in heptagon.exact
    assert "2cos(2π/7)" in str(heptagon)


def test_s3_prints_like_a_textbook():
    table = character_table(["(1,2,3)", "(1,2)"])
    assert str(table).splitlines()[2:] == [
        "class            1A   2A  3A",
        "size              1    3   2",
        "cycles           1³  2·1   3",
        "----------------------------",
        "1a      [3]       1    1   1",
        "1b      [1,1,1]   1   -1   1",
        "2a      [2,1]     2    0  -1",
    ]
    assert table._repr_html_().count("<tr>") == 6


def test_too_many_classes_are_refused():
    with pytest.raises(LimitError, match="16,384 classes"):
        character_table([f"({2 * k + 1},{2 * k + 2})" for k in range(14)])
