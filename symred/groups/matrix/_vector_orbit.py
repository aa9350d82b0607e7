"""Turn a finite matrix group into permutations, by listing an orbit of vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.clustering import first_members
from symred._core.linalg import gaussian
from symred._core.randomness import stream
from symred.errors import NotFiniteError

#: Points are compared by a random projection to this many real numbers.
SKETCH = 12
#: A search this deep starts again with a shortcut, so that a long cycle takes few rounds.
DEEPEST = 48
#: No element of a finite group that we can handle stretches a vector by this much.
UNBOUNDED = 1e9


@dataclass(frozen=True)
class VectorOrbit:
    """The action of the generators on a set of *frames*: arrays [row, column] of vectors."""

    permutations: list[Array]
    #: The first frames, as an array [row, point, column].
    frames: Array
    sketches: Array
    projection: Array
    #: The largest distance between two frames that were taken as equal.
    mismatch: float

    def __len__(self) -> int:
        return len(self.sketches)

    def nearest_images(self, matrix: Matrix, points: Array) -> Array:
        """Return the points nearest to the images of `points` under any matrix."""
        images = _sketch(self.projection, _act(matrix, self.frames[:, points]))
        return np.array([np.argmin(((self.sketches - row) ** 2).sum(axis=1)) for row in images])


def vector_orbit(
    matrices: Sequence[Matrix],
    inverses: Sequence[Matrix],
    seeds: Array,
    radius: float,
    most: int,
    *,
    keep_all: bool = False,
    depth: float = np.inf,
) -> VectorOrbit | None:
    """List the orbit of the frames `seeds`, taking those within `radius` as equal.

    Returns None if it has over `most` points or the matches contradict each other. A finite
    `depth` bounds the search and forbids shortcuts, which would magnify rounded entries' errors.
    """
    letters = [m for pair in zip(matrices, inverses, strict=True) for m in pair]
    n, _, width = seeds.shape
    projection = _projection(n * width, np.iscomplexobj(seeds))
    # A product of dense matrices costs as much as n steps of the search.
    patience = max(DEEPEST, n if isinstance(letters[0], np.ndarray) else 0)
    deepest = patience if depth == np.inf else 4 * depth
    while True:
        search = _Search(letters, seeds, projection, radius, keep_all)
        while search.frontier.shape[1] and search.count <= most and search.effort() <= deepest:
            search.step()
        if not search.frontier.shape[1]:
            break
        if search.count > most or depth < np.inf:
            return None
        word = search.deepest_word()
        letters.append(reduce(lambda a, b: b @ a, (letters[x] for x in word)))
        letters.append(reduce(lambda a, b: a @ b, (letters[x ^ 1] for x in word)))
    moves, stay = np.hstack(search.moves), np.arange(search.count)
    if not all(np.array_equal(a[b], stay) for a, b in zip(moves[::2], moves[1::2], strict=True)):
        return None
    return VectorOrbit(
        list(moves[: 2 * len(matrices) : 2]),
        np.concatenate(search.frames, axis=1),
        np.vstack(search.sketches),
        projection,
        search.mismatch,
    )


def _projection(length: int, is_complex: bool) -> Array:
    """Return a random map whose real part keeps distances, exactly if there is room."""
    real = gaussian(stream("sketch"), (length * (1 + is_complex), SKETCH))
    real = np.linalg.qr(real.T)[0].T if len(real) <= SKETCH else real / SKETCH**0.5
    return real[:length] + 1j * real[length:] if is_complex else real


def _act(matrix: Matrix, frames: Array) -> Array:
    return (matrix @ frames.reshape(len(frames), -1)).reshape(frames.shape)


def _sketch(projection: Array, frames: Array) -> Array:
    return (frames.transpose(1, 0, 2).reshape(frames.shape[1], -1) @ projection).real


def _first_equal(sketches: Array, radius: float) -> Array:
    """Return, for each row, the first row that is linked to it by steps within `radius`.

    In the order of the first coordinate, each row looks back until it finds a match or the
    window ends.
    """
    order = np.argsort(sketches[:, 0])
    first, second = sketches[order, 0], sketches[order, 1]
    link, looking = np.arange(len(order)), np.arange(len(order))
    for back in range(1, len(order)):
        looking = looking[(looking >= back) & (first[looking] - first[looking - back] <= radius)]
        if not len(looking):
            break
        near = looking[np.abs(second[looking] - second[looking - back]) <= radius]
        gaps = sketches[order[near]] - sketches[order[near - back]]
        matched = near[np.einsum("ij,ij->i", gaps, gaps) <= radius**2]
        link[matched] = matched - back
        looking = looking[link[looking] == looking]
    while not np.array_equal(link, further := link[link]):
        link = further
    cluster = np.empty_like(link)
    cluster[order] = link
    return first_members(cluster, len(cluster))[cluster]


class _Search:
    """Breadth-first search. With inverses as letters, a step lands at most one layer back."""

    def __init__(
        self, letters: list[Matrix], seeds: Array, projection: Array, radius: float, keep_all: bool
    ) -> None:
        self.letters, self.projection = letters, projection
        self.radius, self.keep_all = radius, keep_all
        sketches = _sketch(projection, seeds)
        distinct = np.unique(_first_equal(sketches, radius))
        self.frontier, self.count = seeds[:, distinct], len(distinct)
        self.frames, self.sketches = [self.frontier], [sketches[distinct]]
        self.moves: list[Array] = []
        self.origins: list[Array] = []
        self.mismatch = 0.0

    def step(self) -> None:
        images = np.concatenate([_act(letter, self.frontier) for letter in self.letters], axis=1)
        sketches = _sketch(self.projection, images)
        if not np.abs(sketches).max() < UNBOUNDED:
            raise NotFiniteError(
                "the group is infinite: products of the generators grow without bound"
            )
        recent = np.vstack(self.sketches[-2:])
        compared = np.vstack([recent, sketches])
        first = _first_equal(compared, self.radius)[len(recent) :]
        self.mismatch = max(self.mismatch, float(np.abs(compared[first] - sketches).max()))
        fresh = np.flatnonzero(first == len(recent) + np.arange(len(first)))
        number = np.arange(len(recent) + len(first)) + self.count - len(recent)
        number[len(recent) + fresh] = self.count + np.arange(len(fresh))
        self.moves.append(number[first].reshape(len(self.letters), -1))
        self.origins.append(fresh)
        self.sketches.append(sketches[fresh])
        self.frontier = images[:, fresh]
        self.count += len(fresh)
        if self.keep_all:
            self.frames.append(self.frontier)

    def effort(self) -> int:
        """Return the depth, counted more heavily while the search only creeps along a cycle."""
        depth = len(self.moves)
        return depth * 4 if self.count <= 8 * depth else depth

    def deepest_word(self) -> list[int]:
        """Return the letters that lead to a point of the last layer, the first to act first."""
        word, place = [], 0
        for moves, origins in zip(self.moves[::-1], self.origins[::-1], strict=True):
            letter, place = divmod(int(origins[place]), moves.shape[1])
            word.append(letter)
        return word[::-1]
