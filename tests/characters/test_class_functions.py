import numpy as np
import pytest
from hypothesis import given

from symred import InputError, Representation, catalog, character_table, irreps
from tests.support import close, gaussian, seeds, small_groups


@given(small_groups)
def test_rows_and_columns_are_orthogonal(generators):
    rep = Representation(generators)
    table = character_table(rep.group)
    products = [[table.inner(a, b) for b in table.labels] for a in table.labels]
    assert products == np.eye(len(products), dtype=int).tolist()
    centralisers = [rep.group.order / c.size for c in rep.group.conjugacy_classes]
    close(sum(np.outer(table[a], table[a].conj()) for a in table.labels), np.diag(centralisers))


@given(small_groups, seeds)
def test_the_inner_product_is_a_mean_over_the_elements(generators, seed):
    group = Representation(generators).group
    table, rng = character_table(group), np.random.default_rng(seed)
    a, b = gaussian(rng, (2, len(table.labels)), is_complex=True)
    classes = list(map(group.class_index, group.elements))
    close(table.inner(a, b), np.mean(a[classes] * b[classes].conj()))


@given(small_groups, seeds)
def test_a_sum_of_characters_is_taken_apart_and_a_product_is_that_of_the_matrices(generators, seed):
    group = Representation(generators).group
    table, rng = character_table(group), np.random.default_rng(seed)
    counts = rng.integers(3, size=len(table.labels))
    expected = {label: n for label, n in zip(table.labels, counts.tolist(), strict=True) if n}
    assert table.decompose((counts @ table.values).round(4)) == expected
    a, b = (irreps(group)[k] for k in rng.integers(len(counts), size=2))
    assert table.product(a.label, b.name) == {
        k: n for k, n in (a * b).multiplicities().items() if n
    }


def test_products_of_the_textbooks():
    cubic, trigonal = (character_table(catalog.point_group(name)) for name in ("Oh", "C3"))
    assert cubic.product("T1u", "T2g") == {"A2u": 1, "Eu": 1, "T1u": 1, "T2u": 1}
    assert cubic.product("Eg", "Eg", "A2u") == {"A1u": 1, "A2u": 1, "Eu": 1}
    assert trigonal.product("E", "E") == {"A": 2, "1E": 1, "2E": 1}


def test_huge_multiplicities_are_exact():
    table = character_table(catalog.symmetric(16))
    largest = table.labels[-1]
    degrees = dict(zip(table.labels, table.degrees.tolist(), strict=True))
    power = table.product(*[largest] * 4)
    assert sum(count * degrees[label] for label, count in power.items()) == degrees[largest] ** 4


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, 1, 0], "no character: its inner product with 1a is 0.666667"),
        ([0, 2, 0], "no character: its inner product with 1b is -1"),
        ([3, 1], "one number for each of the 3 classes"),
        ("3a", r"not a label.*2a or \[2,1\]"),
        (Representation(["(1,2)"]), "other generators"),
    ],
)
def test_what_is_no_character_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        character_table(catalog.symmetric(3)).decompose(values)
