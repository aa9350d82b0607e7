"""The cubic truss of Murota, Kanno, Kojima and Kojima (2007), from three generators to a report.

Eight free nodes stand at the corners of a cube, with tetrahedral symmetry. With body diagonals
(Case 1) the group predicts the finest blocks. Without them (Case 2) the T2 block splits in two.
"""

from itertools import combinations, product

import numpy as np

import symred

GENERATORS = [
    [[0, 0, 1], [1, 0, 0], [0, 1, 0]],  # a third of a turn about a body diagonal
    [[0, 1, 0], [1, 0, 0], [0, 0, 1]],  # the mirror x = y
    [[1, 0, 0], [0, -1, 0], [0, 0, -1]],  # a half turn about x
]
NODES = np.array(list(product([-1, 1], repeat=3)))


def representation():
    """Each generator permutes the nodes and turns each node's displacement."""
    images = []
    for turn in np.array(GENERATORS):
        moves = (NODES[:, None] == (NODES @ turn.T)[None]).all(axis=2)
        images.append(np.kron(moves, turn))
    return symred.Representation(symred.Group(GENERATORS), images)


def bars():
    """Return the four orbits of bars, each bar as (node, other node or None, vector along it)."""
    pairs = [(i, j, NODES[j] - NODES[i]) for i, j in combinations(range(8), 2)]
    supported = NODES.prod(axis=1) > 0
    return {
        "cube edges": [bar for bar in pairs if np.count_nonzero(bar[2]) == 1],
        "tetrahedron edges": [
            bar for bar in pairs if np.count_nonzero(bar[2]) == 2 and not supported[bar[0]]
        ],
        "supports": [(i, None, axis) for i in np.flatnonzero(supported) for axis in np.eye(3)],
        "body diagonals": [bar for bar in pairs if np.count_nonzero(bar[2]) == 3],
    }


def orbit_matrices(modulus=1.0, density=10.0, frequency=10.0, scale=1.0):
    """Return Ω M - K summed over each orbit of bars. The defaults give the paper's Appendix A."""
    matrices = {}
    for name, orbit in bars().items():
        total = np.zeros((24, 24))
        for i, j, along in orbit:
            # The last row and column are dropped, which fixes the far end of a support.
            ends = np.eye(9)[:8, [i, 8 if j is None else j]]
            length, direction = scale * np.linalg.norm(along), along / np.linalg.norm(along)
            stiffness = np.kron(ends @ [[1, -1], [-1, 1]] @ ends.T, np.outer(direction, direction))
            mass = np.kron(ends @ [[2, 1], [1, 2]] @ ends.T, np.eye(3))
            total += frequency * density * length / 6 * mass - modulus / length * stiffness
        matrices[name] = total
    return matrices


def main():
    rep = representation()
    print(f"Generators: {GENERATORS}", symred.character_table(rep.group), sep="\n\n")
    terms = (f"{count} {label}" for label, count in rep.multiplicities().items() if count)
    print("\nThe 24 displacements are", " + ".join(terms))

    matrices = orbit_matrices()
    report = symred.compare(rep, matrices)
    print("\n\n== Case 1: all four orbits of bars ==\n", report, sep="\n")
    print("T2 is held together by:", ", ".join(report.held_by["T2"]))

    diagonals = {"body diagonals": matrices.pop("body diagonals")}
    report = symred.compare(rep, matrices, absent=diagonals)
    print("\n\n== Case 2: without the body diagonals ==\n", report, sep="\n")


if __name__ == "__main__":
    main()
