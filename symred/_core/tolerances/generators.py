"""Tolerances for groups: their generators, elements, characters and point sets."""
