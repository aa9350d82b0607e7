"""Meshes for the tests, and the law that every action must obey."""

import numpy as np
from scipy import sparse


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


SQUARE = [turn(np.pi / 2), np.diag([1.0, -1])]


def grid(*counts):
    axes = [np.linspace(0, 1, count) for count in counts]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))


def rings(count, radii=(1.0, 0.7), phase=0.0):
    angles = 2 * np.pi * np.arange(count) / count + phase
    return np.vstack([r * np.c_[np.cos(angles), np.sin(angles)] for r in radii])


def shuffled(points):
    return np.random.default_rng(0).permutation(points)


def images(action):
    return [action.matrix(generator) for generator in action.group.generators]


def defect(action, K):
    """Return how far T K T' is from K, relative to K."""
    return max(abs(T @ K @ T.T - K).max() for T in images(action)) / abs(K).max()


def assert_moves_nodes(action, points, atol=1e-12):
    """A scalar action's T sends node i to the node at R x_i, so T X R' = X."""
    centred = points - points.mean(axis=0)
    for R, T in zip(action.group.generators, images(action), strict=True):
        assert sparse.issparse(T)
        assert np.abs(T @ centred @ R.T - centred).max() <= atol * np.abs(centred).max()


def springs(points):
    """Return the stiffness of springs between all nodes, which has all of their symmetry."""
    n, d = points.shape
    bars = points[:, None] - points
    K = -np.einsum("ija,ijb,ij->iajb", bars, bars, np.exp(-(bars**2).sum(axis=2)))
    K[range(n), :, range(n), :] = -K.sum(axis=2)
    return K.reshape(n * d, n * d)
