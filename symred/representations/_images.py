"""Check that given images define a homomorphism, and polish them if they are rounded."""

import numpy as np

from symred import _limits
from symred._blocks import Condensed
from symred._linalg import Array, Matrix, compact, gaussian
from symred._progress import working
from symred._random import stream
from symred.errors import InputError, LimitError
from symred.groups import Group
from symred.groups._action import Action
from symred.groups._finiteness import checked_inverses
from symred.groups._matrix_group import UNITARY, are_unitary
from symred.groups._parse import Parsed
from symred.groups._rounding import polish
from symred.groups._schreier_sims import stabiliser_chain
from symred.groups._signed import doubled, signed_permutations

#: A map that is far from every homomorphism fails on at least 2/9 of all pairs (Coppersmith), so
#: it passes this many with probability 3e-11.
PAIRS = 96
#: Exact images may miss a relation by this much: each of its letters adds a rounding error.
RELATION_ERROR = 1e-9
#: In words longer than this, rounding errors can pass that bound by themselves.
LONGEST_WORD = 1e12

_HINT = (
    "Give one image for each generator, in the same order, with T(gh) = T(g) T(h) "
    "where h acts first"
)


@working("Checking the images")
def true_images(group: Group, parsed: Parsed, tol: float | None) -> list[Matrix]:
    """Return the images as matrices of a true representation, or raise `InputError`."""
    if len(parsed.items) != len(group._permutations):
        raise InputError(
            f"images has {len(parsed.items)} entries, but the group has "
            f"{len(group._permutations)} generators. {_HINT}"
        )
    matrices = compact(parsed.matrices())
    if pairs := signed_permutations(matrices):
        signed = any(signs.min() < 0 for _, signs in pairs)
        _check_permutations(group, [doubled(*pair) if signed else pair[0] for pair in pairs])
        return matrices

    condensed = Condensed(matrices)
    if not are_unitary(condensed.matrices):
        checked_inverses(condensed.matrices, "images")
    defect, error = _defect(group, condensed.matrices), parsed.error(tol)
    if defect <= (UNITARY if error else RELATION_ERROR):
        return matrices
    if error and defect < 0.5:
        _limits.require(
            group.order,
            _limits.MATRIX_ORBIT,
            "rounded images are polished over all {} elements",
            "give them to full precision",
        )
        polished = polish(condensed.matrices, group._chain.left_multiplications(), error)
        if polished and _defect(group, polished) <= RELATION_ERROR:
            return compact(list(map(condensed.expand, polished)))
    if (longest := max(group._chain.alphabet.lengths)) > LONGEST_WORD:
        raise LimitError(
            f"the images cannot be checked: this group's elements need words of {longest:.0e} "
            f"generators, past the limit of {LONGEST_WORD:.0e}. Give permutations as images"
        )
    raise InputError(
        f"the images do not define a homomorphism: two equal products of generators have images "
        f"that differ by {defect:.1e}. {_HINT}; for noisy matrices, give tol="
    )


def _check_permutations(group: Group, images: list[Array]) -> None:
    """The pairs (generator, image) generate a copy of the group just if the map is well defined."""
    pairs = zip(group._permutations, images, strict=True)
    joint = [np.concatenate([own, image + len(own)]) for own, image in pairs]
    if stabiliser_chain(joint, len(joint[0]), most=group.order) is None:
        raise InputError(
            "the images do not define a homomorphism: a product of generators is the identity, "
            f"and the same product of images is not. {_HINT}"
        )


def _defect(group: Group, matrices: list[Matrix]) -> float:
    """Return the largest relative error in T(g h) = T(g) T(h) on random elements and vectors.

    Random pairs show that the chain's words give a homomorphism. Products with the generators
    show that it takes the given values.
    """
    chain, rng, n = group._chain, stream("homomorphism test"), matrices[0].shape[0]
    action = Action(chain, matrices, n, are_unitary(matrices))
    left, right, vectors = (
        chain.random(rng, PAIRS),
        chain.random(rng, PAIRS),
        gaussian(rng, (n, PAIRS)),
    )
    with np.errstate(all="ignore"):
        images = action.apply(right, vectors)
        pairs = [(action.apply(chain.multiply(left, right), vectors), action.apply(left, images))]
        few = slice(PAIRS // 8)
        for generator, matrix in zip(group._permutations, matrices, strict=True):
            products = chain.coordinates(generator.take(chain.base_images(right[:, few])))
            pairs.append((action.apply(products, vectors[:, few]), matrix @ images[:, few]))
        errors = [np.abs(a - b).max() / np.abs(a).max() for a, b in pairs]
    return float(np.nan_to_num(np.max(errors), nan=np.inf))
