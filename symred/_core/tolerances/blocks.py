"""Tolerances for decompositions by a group, their blocks and eigenvalues, and comparisons."""
