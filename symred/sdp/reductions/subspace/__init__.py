"""TODO"""

from symred.sdp.reductions.subspace._admissibility import require_same_equations
from symred.sdp.reductions.subspace._affine_sets import Affine
from symred.sdp.reductions.subspace._congruence import DENSE_ROWS, Columns, sparsified
from symred.sdp.reductions.subspace._data_algebra import algebra_steps
from symred.sdp.reductions.subspace._embedding import Embedding, Ideal, Spanned
from symred.sdp.reductions.subspace._face import face_basis, restricted_to_face
from symred.sdp.reductions.subspace._jordan import SubspaceSearch, subspace_steps
from symred.sdp.reductions.subspace._restriction import Restriction, selection

__all__ = [
    "DENSE_ROWS",
    "Affine",
    "Columns",
    "Embedding",
    "Ideal",
    "Restriction",
    "Spanned",
    "SubspaceSearch",
    "algebra_steps",
    "face_basis",
    "require_same_equations",
    "restricted_to_face",
    "selection",
    "sparsified",
    "subspace_steps",
]
