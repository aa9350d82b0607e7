"""The cubic truss of Murota, Kanno, Kojima and Kojima (2007), from three generators to a report.

Eight free nodes stand at the corners of a cube, with tetrahedral symmetry. With body diagonals
(Case 1) the group predicts the finest blocks. Without them (Case 2) the T2 block splits in two.
"""

import symred
from symred import models

GENERATORS = [
    [[0, 0, 1], [1, 0, 0], [0, 1, 0]],  # a third of a turn about a body diagonal
    [[0, 1, 0], [1, 0, 0], [0, 0, 1]],  # the mirror x = y
    [[1, 0, 0], [0, -1, 0], [0, 0, -1]],  # a half turn about x
]


def main():
    group = symred.Group(GENERATORS)
    print(f"Generators: {GENERATORS}", symred.character_table(group), sep="\n\n")

    # These constants give the matrices of the paper's Appendix A.
    truss = models.cubic_truss(scale=1, modulus=1, density=10)
    rep = symred.Representation(group, [truss.symmetry().matrix(turn) for turn in GENERATORS])
    matrices = truss.orbit_matrices()
    terms = (f"{count} {label}" for label, count in rep.multiplicities().items() if count)
    print(f"\n{truss}\n\nThe 24 displacements are", " + ".join(terms))

    report = symred.compare(rep, matrices)
    print("\n\n== Case 1: all four orbits of bars ==\n", report, sep="\n")
    print("T2 is held together by:", ", ".join(report.held_by["T2"]))

    diagonals = {"body_diagonals": matrices.pop("body_diagonals")}
    report = symred.compare(rep, matrices, absent=diagonals)
    print("\n\n== Case 2: without the body diagonals ==\n", report, sep="\n")


if __name__ == "__main__":
    main()
