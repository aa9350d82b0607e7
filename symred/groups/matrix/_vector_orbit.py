"""Convert a finite matrix group to permutations, by listing an orbit of vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from symred._core.aliases import Array, Matrix
from symred._core.clustering import first_members
from symred._core.linalg import gaussian
from symred._core.randomness import stream
from symred._core.tolerances.generators import UNBOUNDED_STRETCH
from symred.errors import NotFiniteError

#: Points are compared by a *sketch*, their random projection to this many real numbers. That keeps
#: distances roughly, at a cost that does not grow with the dimension.
ORBIT_SKETCH_SIZE = 12
#: A search this deep starts again with a shortcut, so that a long cycle takes few rounds.
ORBIT_SHORTCUT_DEPTH = 48
#: A search with at most this many points in a layer, on average, only creeps along a cycle. Its
#: depth then counts this many times, because it is cheap to start again.
CREEPING_LAYER_SIZE = 8
CREEPING_DEPTH_WEIGHT = 4


@dataclass(frozen=True)
class VectorOrbit:
    """The action of the generators on an orbit. A *point* of it is a tuple of column vectors."""

    permutations: list[Array]
    #: The seeds, or all points if they were kept, as an array [row, point, column].
    vectors: Array
    #: The sketch of every point, as rows, and the map that gives it.
    sketches: Array
    projection: Array
    #: The largest distance between two points that were taken as equal.
    mismatch: float

    def __len__(self) -> int:
        return len(self.sketches)

    def nearest_images(self, matrix: Matrix, points: Array) -> Array:
        """Return the points nearest to the images of `points` under any matrix."""
        images = _sketch(self.projection, _act(matrix, self.vectors[:, points]))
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
    """List the orbit of `seeds` [row, point, column], taking points within `radius` as equal.

    Returns None if it has over `most` points or the matches contradict each other. A finite
    `depth` bounds the search and forbids shortcuts, which would magnify rounded entries' errors.
    """
    letters = [side for pair in zip(matrices, inverses, strict=True) for side in pair]
    projection = _projection(seeds.shape[0] * seeds.shape[2], np.iscomplexobj(seeds))
    most_effort = _shortcut_depth(letters[0]) if depth == np.inf else CREEPING_DEPTH_WEIGHT * depth
    while True:
        search = _OrbitSearch(letters, seeds, projection, radius, keep_all)
        while not search.is_closed and search.count <= most and search.effort() <= most_effort:
            search.step()
        if search.is_closed:
            return search.orbit(len(matrices))
        if search.count > most or depth < np.inf:
            return None
        letters += search.shortcut()


def _shortcut_depth(letter: Matrix) -> int:
    """Return the depth that repays a shortcut. A product of dense matrices costs n steps."""
    return max(ORBIT_SHORTCUT_DEPTH, len(letter) if isinstance(letter, np.ndarray) else 0)


def _projection(length: int, is_complex: bool) -> Array:
    """Return a random map whose real part keeps distances, exactly if there is room."""
    real = gaussian(stream("sketch"), (length * (1 + is_complex), ORBIT_SKETCH_SIZE))
    has_room = len(real) <= ORBIT_SKETCH_SIZE
    real = np.linalg.qr(real.T)[0].T if has_room else real / ORBIT_SKETCH_SIZE**0.5
    return real[:length] + 1j * real[length:] if is_complex else real


def _act(matrix: Matrix, vectors: Array) -> Array:
    return (matrix @ vectors.reshape(len(vectors), -1)).reshape(vectors.shape)


def _sketch(projection: Array, vectors: Array) -> Array:
    return (vectors.transpose(1, 0, 2).reshape(vectors.shape[1], -1) @ projection).real


def _first_equal(sketches: Array, radius: float) -> Array:
    """Return, for each row, the first row that is linked to it by steps within `radius`.

    In the order of the first coordinate, each row looks back until it finds a match or the
    window ends.
    """
    by_first = np.argsort(sketches[:, 0])
    first, second = sketches[by_first, 0], sketches[by_first, 1]
    link = np.arange(len(sketches))
    looking = np.arange(len(sketches))
    for back in range(1, len(sketches)):
        looking = looking[(looking >= back) & (first[looking] - first[looking - back] <= radius)]
        if not len(looking):
            break
        near = looking[np.abs(second[looking] - second[looking - back]) <= radius]
        gaps = sketches[by_first[near]] - sketches[by_first[near - back]]
        matched = near[np.einsum("ij,ij->i", gaps, gaps) <= radius**2]
        link[matched] = matched - back
        looking = looking[link[looking] == looking]
    while not np.array_equal(link, further := link[link]):
        link = further
    cluster = np.empty_like(link)
    cluster[by_first] = link
    return first_members(cluster, len(cluster))[cluster]


class _OrbitSearch:
    """Breadth-first search. With inverses as letters, a step lands at most one layer back."""

    def __init__(
        self, letters: list[Matrix], seeds: Array, projection: Array, radius: float, keep_all: bool
    ) -> None:
        self.letters = letters
        self.projection = projection
        self.radius = radius
        self.keep_all = keep_all
        sketches = _sketch(projection, seeds)
        distinct = np.unique(_first_equal(sketches, radius))
        self.frontier = seeds[:, distinct]
        self.count = len(distinct)
        self.mismatch = 0.0
        #: For each layer: its points if they are kept, and their sketches.
        self.vectors = [self.frontier]
        self.sketches = [sketches[distinct]]
        #: For each step: the numbers of its images [letter, point], and which of them were new.
        self.images: list[Array] = []
        self.origins: list[Array] = []

    @property
    def is_closed(self) -> bool:
        return self.frontier.shape[1] == 0

    def step(self) -> None:
        """Apply every letter to the last layer. The images that are new form the next."""
        images = np.concatenate([_act(letter, self.frontier) for letter in self.letters], axis=1)
        sketches = _sketch(self.projection, images)
        if not np.abs(sketches).max() < UNBOUNDED_STRETCH:
            raise NotFiniteError(
                "the group is infinite: products of the generators grow without bound"
            )
        recent = np.vstack(self.sketches[-2:])
        compared = np.vstack([recent, sketches])
        first = _first_equal(compared, self.radius)[len(recent) :]
        self.mismatch = max(self.mismatch, float(np.abs(compared[first] - sketches).max()))
        fresh = np.flatnonzero(first == len(recent) + np.arange(len(first)))
        # The recent points keep their numbers, and the fresh ones get the next.
        number = np.arange(len(compared)) + self.count - len(recent)
        number[len(recent) + fresh] = self.count + np.arange(len(fresh))
        self.images.append(number[first].reshape(len(self.letters), -1))
        self.origins.append(fresh)
        self.sketches.append(sketches[fresh])
        self.frontier = images[:, fresh]
        self.count += len(fresh)
        if self.keep_all:
            self.vectors.append(self.frontier)

    def effort(self) -> int:
        """Return the depth, counted more heavily while the search only creeps along a cycle."""
        depth = len(self.images)
        return depth * CREEPING_DEPTH_WEIGHT if self.count <= CREEPING_LAYER_SIZE * depth else depth

    def shortcut(self) -> list[Matrix]:
        """Return a matrix that leads to a point of the last layer, and its inverse."""
        word = self._deepest_word()
        forward = reduce(lambda product, m: m @ product, (self.letters[x] for x in word))
        backward = reduce(lambda product, m: product @ m, (self.letters[x ^ 1] for x in word))
        return [forward, backward]

    def _deepest_word(self) -> list[int]:
        """Return the letters that lead to a point of the last layer, the first to act first."""
        word = []
        place = 0
        for images, origins in zip(self.images[::-1], self.origins[::-1], strict=True):
            letter, place = divmod(int(origins[place]), images.shape[1])
            word.append(letter)
        return word[::-1]

    def orbit(self, generator_count: int) -> VectorOrbit | None:
        """Return the closed orbit, or None if some letter's inverse fails to undo it there."""
        images = np.hstack(self.images)
        identity = np.arange(self.count)
        pairs = zip(images[::2], images[1::2], strict=True)
        if not all(np.array_equal(forward[backward], identity) for forward, backward in pairs):
            return None
        return VectorOrbit(
            list(images[: 2 * generator_count : 2]),
            np.concatenate(self.vectors, axis=1),
            np.vstack(self.sketches),
            self.projection,
            self.mismatch,
        )
