"""Check that given images define a homomorphism, and polish them if they are rounded.

Signed permutations are checked exactly, and other matrices on random pairs of elements.
"""

from typing import NoReturn

import numpy as np

from symred._core import limits
from symred._core.aliases import Array, Matrix
from symred._core.diagonal_blocks import Condensed
from symred._core.linalg import compact, gaussian
from symred._core.randomness import stream
from symred._core.signed_permutations import doubled, signed_permutations
from symred._core.tolerances.generators import UNITARITY_ERROR
from symred._core.tolerances.projections import (
    IMAGE_ERROR_PER_DEFECT,
    LARGEST_ROUNDED_DEFECT,
    LONGEST_CHECKED_WORD,
    RELATION_ERROR,
)
from symred._output.progress import working
from symred.errors import InputError, LimitError
from symred.groups._finite_group import FiniteGroup
from symred.groups._parsing import Parsed
from symred.groups.matrix import Action, are_unitary, checked_inverses, is_slightly_off, polish
from symred.groups.permutation import is_homomorphism

#: A map that is far from every homomorphism fails on at least 2/9 of all pairs (Coppersmith), so
#: it passes this many with probability 3e-11.
HOMOMORPHISM_PAIRS = 96
#: Each generator is multiplied with this many elements. A few do, as a wrong image shows in all.
PRODUCTS_PER_GENERATOR = 12

_HINT = (
    "Give one image for each generator, in the same order, with T(gh) = T(g) T(h) "
    "where h acts first"
)


@working("Checking the images")
def true_images(
    group: FiniteGroup, parsed: Parsed, tol: float | None
) -> tuple[list[Matrix], float]:
    """Return the matrices of a true representation, and the error that polishing took from them.

    Raises `InputError` if the images define none.
    """
    if len(parsed.items) != len(group.permutations):
        raise InputError(
            f"images has {len(parsed.items)} entries, but the group has "
            f"{len(group.permutations)} generators. {_HINT}"
        )
    matrices = compact(parsed.matrices())
    if signed := signed_permutations(matrices):
        _check_signed_permutations(group, matrices, signed)
        return matrices, 0.0

    # Equal diagonal blocks obey the same relations, so one of each type is enough.
    condensed = Condensed(matrices)
    if not are_unitary(condensed.matrices):
        checked_inverses(condensed.matrices, "images")
    defect = _relation_defect(group, condensed.matrices)
    error = parsed.error(tol)
    passes = defect <= (UNITARITY_ERROR if error else RELATION_ERROR)
    needs_polish = error and (not passes or is_slightly_off(condensed.matrices, error, defect))
    if needs_polish and defect < LARGEST_ROUNDED_DEFECT:
        try:
            polished = _polished(group, condensed.matrices, max(error, UNITARITY_ERROR))
        except LimitError:
            if not passes:
                raise
            polished = None
        if polished:
            expanded = compact(list(map(condensed.expand, polished)))
            return expanded, min(error, IMAGE_ERROR_PER_DEFECT * defect)
    if not passes:
        _refuse(group, condensed.matrices, defect, error)
    return matrices, 0.0


def _check_signed_permutations(
    group: FiniteGroup, matrices: list[Matrix], signed: list[tuple[Array, Array]]
) -> None:
    """Raise `InputError` unless the matrices, with these images and signs, are a homomorphism."""
    unsigned = [images for images, _ in signed]
    has_signs = any(signs.min() < 0 for _, signs in signed)
    permutations = [doubled(*pair) for pair in signed] if has_signs else unsigned
    by_factors = group.acts_by(signed) if group.degree > limits.BASE_LENGTH else None
    needs_chain = by_factors is None
    if by_factors or (
        needs_chain and is_homomorphism(group.permutations, permutations, group.order)
    ):
        return
    if needs_chain and has_signs and is_homomorphism(group.permutations, unsigned, group.order):
        _refuse_if_projective(group, matrices, 0.0)
    raise InputError(
        "the images do not define a homomorphism: a product of generators is the identity, "
        f"and the same product of images is not. {_HINT}"
    )


def _relation_defect(
    group: FiniteGroup, matrices: list[Matrix], up_to_phases: bool = False
) -> float:
    """Return the largest relative error in T(g h) = T(g) T(h) on random elements and vectors."""
    action = Action(group.chain, matrices, matrices[0].shape[0], are_unitary(matrices))
    with np.errstate(all="ignore"):
        sides = _both_sides(group, action, matrices)
        if up_to_phases:
            sides = [(a, b * np.exp(1j * np.angle((a * b.conj()).sum(axis=0)))) for a, b in sides]
        # Each row is judged at its own scale, so that one in large units cannot hide the others.
        scales = np.abs(sides[0][0]).max(axis=1, keepdims=True)
        errors = [(np.abs(a - b) / scales).max() for a, b in sides]
    return float(np.nan_to_num(np.max(errors), nan=np.inf))


def _both_sides(
    group: FiniteGroup, action: Action, matrices: list[Matrix]
) -> list[tuple[Array, Array]]:
    """Return pairs of arrays with the columns T(g h) x and T(g) T(h) x, for random h and x.

    In the first pair g is random too, which shows that the chain's words give a homomorphism. In
    the others g is a generator, which shows that it takes the given values.
    """
    chain = group.chain
    rng = stream("homomorphism test")
    g = chain.random(rng, HOMOMORPHISM_PAIRS)
    h = chain.random(rng, HOMOMORPHISM_PAIRS)
    x = gaussian(rng, (action.dimension, HOMOMORPHISM_PAIRS))
    hx = action.apply(h, x)
    sides = [(action.apply(chain.multiply(g, h), x), action.apply(g, hx))]
    few = slice(PRODUCTS_PER_GENERATOR)
    for generator, matrix in zip(group.permutations, matrices, strict=True):
        gh = chain.coordinates(generator.take(chain.base_images(h[:, few])))
        sides.append((action.apply(gh, x[:, few]), matrix @ hx[:, few]))
    return sides


def _polished(group: FiniteGroup, matrices: list[Matrix], error: float) -> list[Matrix] | None:
    """Return a true representation near matrices with this error, or None if there is none."""
    limits.require(
        group.order,
        limits.MATRIX_ORBIT,
        "rounded images are polished over all {} elements",
        "give them to full precision",
    )
    polished = polish(matrices, group.chain.left_multiplications(), error)
    return polished if polished and _relation_defect(group, polished) <= RELATION_ERROR else None


def _refuse(group: FiniteGroup, matrices: list[Matrix], defect: float, error: float) -> NoReturn:
    """Raise the error that best explains why the images miss a relation by `defect`."""
    _refuse_if_projective(group, matrices, error)
    if (longest := max(group.chain.alphabet.lengths)) > LONGEST_CHECKED_WORD:
        raise LimitError(
            f"the images cannot be checked: this group's elements need words of {longest:.0e} "
            f"generators, past the limit of {LONGEST_CHECKED_WORD:.0e}. Give permutations as images"
        )
    raise InputError(
        f"the images do not define a homomorphism: two equal products of generators have images "
        f"that differ by {defect:.1e}. {_HINT}; for noisy matrices, give tol="
    )


def _refuse_if_projective(group: FiniteGroup, matrices: list[Matrix], error: float) -> None:
    """Raise `InputError` if the images obey the group's relations but for phases."""
    # On a logarithmic scale, this is halfway from the entries' error to a wrong phase.
    allowed = max(RELATION_ERROR, error**0.5)
    # In one dimension every failure is a phase, and says nothing about a double group.
    if matrices[0].shape[0] == 1 or _relation_defect(group, matrices) <= allowed:
        return
    if _relation_defect(group, matrices, up_to_phases=True) <= allowed:
        raise InputError(
            "the images do not define a homomorphism, but a representation only up to phases "
            "(a projective one, as for a half-integer spin). Use the double group, or another "
            "central extension, which the images themselves generate: Representation(images)"
        )
