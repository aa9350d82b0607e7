"""Tolerances of the numeric route, and of the search for a matrix's symmetry."""
