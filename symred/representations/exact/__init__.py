"""Projectors and adapted bases in exact arithmetic. Importing this imports sympy."""
