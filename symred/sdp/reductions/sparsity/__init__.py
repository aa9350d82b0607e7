"""Split a sparse psd block into small ones, as in Kočvara's paper on arrow type matrices (2021).

`_overlapping_blocks` has what both methods share: the small blocks, and new variables to link them.

`_chordal_decomposition` is his Theorems 1 and 2. Its cliques come from the sparsity pattern in
`_clique_trees`, or from the user in `_given_cliques`. `_row_units` evens out the rows before the
split, and `_psd_completion` fills in the multiplier after the solve.

`_arrow_decomposition` is his Theorem 3. `_arrow_parts` reads the parts A_k, and
`_arrow_semidefiniteness` proves them psd within the `_variable_bounds`. `_arrow_null_spaces` finds
the rows that they can lose. The proof and the null spaces work on `_dense_stacks` of small
matrices. `_arrow_index_sets` lists each part's rows, and the links between the parts.
"""

from symred.sdp.reductions.sparsity._arrow_decomposition import Arrow, arrow
from symred.sdp.reductions.sparsity._chordal_decomposition import chordal_steps

__all__ = ["Arrow", "arrow", "chordal_steps"]
