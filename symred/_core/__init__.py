"""What every layer needs, and what knows nothing of groups or cones. Import from its modules.

Users' arguments: `aliases` names their types, and `inputs` validates them. `digits` tells how far
they were rounded, and `keys` finds the item that they name.

Numbers that steer the work: `tolerances` has every threshold on an error, `limits` the sizes that
are refused, `budgets` the work that a search may do, and `randomness` every random stream.

Linear algebra: `linalg` treats dense and sparse matrices alike, `sparse_arrays` builds and scales
sparse ones, and `superlu` factors them. `signed_permutations` and `real_forms` convert special
matrices, and `diagonal_blocks` finds the blocks that a sparsity pattern gives for free.

Sorting things into classes: `clustering` by near values, and `connectivity` by links.

Data beside huge entries: `row_scales` says at which scale to judge a row, and `entry_scales` which
entries are equal.

Starting quickly: `lazy_imports`.
"""
