"""Tolerances of the reductions to a subspace, and of the tests that confirm any step."""
