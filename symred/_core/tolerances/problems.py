"""Tolerances for stating a semidefinite program and for judging its solution."""
