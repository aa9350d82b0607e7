import math

import numpy as np
import pytest
from sympy.utilities.iterables import partitions

from symred import Group, LimitError, Representation, catalog, character_table, decompose, irreps
from tests.support import close


def hook_degree(shape):
    rows = sorted((part for part, count in shape.items() for _ in range(count)), reverse=True)
    hooks = (
        row - j + sum(r > j for r in rows[i + 1 :])
        for i, row in enumerate(rows)
        for j in range(row)
    )
    return math.factorial(sum(rows)) // math.prod(hooks)


@pytest.mark.parametrize("n", [7, 12, 22])
def test_degrees_follow_the_hook_length_formula(n):
    group = catalog.symmetric(n)
    table = character_table(group)
    assert table.degrees.tolist() == sorted(map(hook_degree, partitions(n)))
    assert sum(c.size for c in group.conjugacy_classes) == math.factorial(n)
    assert set(table.indicators) == {1}
    weights = np.array([c.size / group.order for c in group.conjugacy_classes])
    close(table.values * weights @ table.values.T, np.eye(len(weights)))
    assert table.degrees[
        np.flatnonzero(list(Representation(group).multiplicities().values()))
    ].tolist() == [1, n - 1]
    assert group.conjugacy_classes[group.class_index("(1,2)(3,4,5)")].size == 20 * math.comb(n, 5)


def test_the_rule_agrees_with_dixon_schneider_on_an_action_that_hides_the_group():
    natural = catalog.symmetric(7)
    pairs = catalog.on_subsets(natural, 2)
    both = Group(
        [np.r_[a, b + 21] for a, b in zip(pairs.generators, natural.generators, strict=True)]
    )
    columns = [pairs.class_index(c.representative[:21]) for c in both.conjugacy_classes]
    listed = character_table(pairs).values[:, columns]
    assert sorted(character_table(both).values.real.tolist()) == sorted(listed.real.tolist())


def test_a_group_with_a_symmetric_groups_order_and_degree_is_not_mistaken_for_it():
    group = catalog.direct_product(catalog.alternating(7), catalog.cyclic(2))
    assert len(character_table(group).labels) == 18


def test_giants_have_an_order_and_components_but_no_irreps():
    assert catalog.symmetric(500).order == math.factorial(500)
    assert catalog.alternating(501).order == math.factorial(501) // 2
    assert [c.repeats for c in decompose(catalog.symmetric(500)).components] == [1, 499]
    with pytest.raises(LimitError, match="too large"):
        Representation(catalog.symmetric(500)).matrix("(1,2)")
    with pytest.raises(LimitError, match="explicit irreps"):
        irreps(catalog.symmetric(12))
