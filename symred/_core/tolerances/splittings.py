"""Tolerances of the reductions by a group and by sparsity, and of presolve."""
