"""Every threshold on a floating-point error, with its reason, on one page for each topic.

precision     what all layers share, such as the default `tol`
penalties     data beside huge entries, against their rounding errors
generators    groups, characters and point sets
projections   representations, irreps and projectors
lie_algebras  compact groups, their roots and their weights
blocks        decompositions by a group, eigenvalues and comparisons
couplings     the numeric route
problems      semidefinite programs and their solutions
subspaces     reductions to a subspace
splittings    reductions by a group or by sparsity, and presolve
modelling     structures, molecules and polynomials

The interior-point method's settings are in `sdp/solver/_settings.py`, and the planner's in
`sdp/reductions/_planner_settings.py`. Sizes that only tune speed stand beside their code.
"""
