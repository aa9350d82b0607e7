"""Tolerances for representations: their images, means, irreps and projectors."""
