"""Check that given images define a homomorphism, and polish them if they are rounded."""

import numpy as np

from symred._core import limits
from symred._core.aliases import Matrix
from symred._core.diagonal_blocks import Condensed
from symred._core.linalg import compact, gaussian
from symred._core.randomness import stream
from symred._core.signed_permutations import doubled, signed_permutations
from symred._core.tolerances.generators import UNITARY
from symred._output.progress import working
from symred.errors import InputError, LimitError
from symred.groups import (
    Action,
    FiniteGroup,
    Parsed,
    are_unitary,
    checked_inverses,
    is_homomorphism,
    is_slightly_off,
    polish,
)

#: A map that is far from every homomorphism fails on at least 2/9 of all pairs (Coppersmith), so
#: it passes this many with probability 3e-11.
PAIRS = 96
#: Exact images may miss a relation by this much: each of its letters adds a rounding error.
RELATION_ERROR = 1e-9
#: Images that miss a relation by more than this are no rounded representation.
NEAR_ENOUGH = 0.5
#: In words longer than this, rounding errors can pass that bound by themselves.
LONGEST_WORD = 1e12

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
    if pairs := signed_permutations(matrices):
        signed = any(signs.min() < 0 for _, signs in pairs)
        images = [doubled(*pair) if signed else pair[0] for pair in pairs]
        if is_homomorphism(group.permutations, images, group.order):
            return matrices, 0.0
        if signed and is_homomorphism(group.permutations, [p for p, _ in pairs], group.order):
            _refuse_projective(group, matrices, 0.0)
        raise InputError(
            "the images do not define a homomorphism: a product of generators is the identity, "
            f"and the same product of images is not. {_HINT}"
        )

    condensed = Condensed(matrices)
    if not are_unitary(condensed.matrices):
        checked_inverses(condensed.matrices, "images")
    defect, error = _defect(group, condensed.matrices), parsed.error(tol)
    passes = defect <= (UNITARY if error else RELATION_ERROR)
    if passes and not (error and is_slightly_off(condensed.matrices, error, defect)):
        return matrices, 0.0
    if error and defect < NEAR_ENOUGH:
        try:
            polished = _polished(group, condensed.matrices, max(error, UNITARY))
        except LimitError:
            if not passes:
                raise
            polished = None
        if polished:
            return compact(list(map(condensed.expand, polished))), min(error, 10 * defect)
    if passes:
        return matrices, 0.0
    _refuse_projective(group, condensed.matrices, error)
    if (longest := max(group.chain.alphabet.lengths)) > LONGEST_WORD:
        raise LimitError(
            f"the images cannot be checked: this group's elements need words of {longest:.0e} "
            f"generators, past the limit of {LONGEST_WORD:.0e}. Give permutations as images"
        )
    raise InputError(
        f"the images do not define a homomorphism: two equal products of generators have images "
        f"that differ by {defect:.1e}. {_HINT}; for noisy matrices, give tol="
    )


def _polished(group: FiniteGroup, matrices: list[Matrix], error: float) -> list[Matrix] | None:
    limits.require(
        group.order,
        limits.MATRIX_ORBIT,
        "rounded images are polished over all {} elements",
        "give them to full precision",
    )
    polished = polish(matrices, group.chain.left_multiplications(), error)
    return polished if polished and _defect(group, polished) <= RELATION_ERROR else None


def _refuse_projective(group: FiniteGroup, matrices: list[Matrix], error: float) -> None:
    """Raise `InputError` if the images obey the group's relations but for phases."""
    allowed = max(RELATION_ERROR, error**0.5)
    # In one dimension every failure is a phase, and says nothing about a double group.
    if matrices[0].shape[0] == 1 or _defect(group, matrices) <= allowed:
        return
    if _defect(group, matrices, up_to_phases=True) <= allowed:
        raise InputError(
            "the images do not define a homomorphism, but a representation only up to phases "
            "(a projective one, as for a half-integer spin). Use the double group, or another "
            "central extension, which the images themselves generate: Representation(images)"
        )


def _defect(group: FiniteGroup, matrices: list[Matrix], up_to_phases: bool = False) -> float:
    """Return the largest relative error in T(g h) = T(g) T(h) on random elements and vectors.

    Random pairs show that the chain's words give a homomorphism. Products with the generators
    show that it takes the given values.
    """
    chain, rng, n = group.chain, stream("homomorphism test"), matrices[0].shape[0]
    action = Action(chain, matrices, n, are_unitary(matrices))
    left, right = chain.random(rng, PAIRS), chain.random(rng, PAIRS)
    vectors = gaussian(rng, (n, PAIRS))
    with np.errstate(all="ignore"):
        images = action.apply(right, vectors)
        pairs = [(action.apply(chain.multiply(left, right), vectors), action.apply(left, images))]
        few = slice(PAIRS // 8)
        for generator, matrix in zip(group.permutations, matrices, strict=True):
            products = chain.coordinates(generator.take(chain.base_images(right[:, few])))
            pairs.append((action.apply(products, vectors[:, few]), matrix @ images[:, few]))
        if up_to_phases:
            pairs = [(a, b * np.exp(1j * np.angle((a * b.conj()).sum(axis=0)))) for a, b in pairs]
        # Each row is judged at its own scale, so that one in large units cannot hide the others.
        scales = np.abs(pairs[0][0]).max(axis=1, keepdims=True)
        errors = [(np.abs(a - b) / scales).max() for a, b in pairs]
    return float(np.nan_to_num(np.max(errors), nan=np.inf))
