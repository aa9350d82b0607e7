"""Tolerances of the models: structures, molecules and polynomials."""
