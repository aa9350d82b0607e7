"""How well method="auto" chooses."""

import symred
from benchmarks import problems
from benchmarks.measure import report, seconds
from symred import catalog


def cases():
    """Yield a name, generators and images, across the regions where the best route changes."""
    for n in (4, 5, 6):
        yield f"S{n} regular", problems.regular(n), None
    for n in (30, 300):
        yield f"D{n} on its vertices", catalog.dihedral(n).generators, None
    for n in (6, 7, 8):
        yield (
            f"S{n} on ordered triples",
            catalog.on_tuples(catalog.symmetric(n), 3).generators,
            None,
        )
    for d in (4, 6, 7):
        yield f"{d}-cube", catalog.hypercube(d).generators, None
    for q in (2, 3):
        yield (
            f"S6 on words over {q} letters",
            catalog.on_words(catalog.symmetric(6), q).generators,
            None,
        )
    yield "Mesh of 24×24 nodes", problems.square_mesh(24, 1), None
    yield "D_100 dome", problems.dome(100), None
    for n, k in ((5, 3), (8, 3), (10, 2)):
        group = catalog.symmetric(n)
        yield (
            f"S{n} on {k}-tuples, dense",
            group.generators,
            problems.turned(catalog.on_tuples(group, k).generators),
        )


def run():
    """method="auto" beside the best named route, with the basis"""
    for name, generators, images in cases():
        times = {}
        for method in ("auto", "serre", "orbital", "commutant"):

            def work(generators=generators, images=images, method=method):
                rep = symred.Representation(generators, images)
                return symred.decompose(rep, method=method).basis

            try:
                times[method] = seconds(work)
            except (symred.InputError, symred.LimitError):
                continue
        ours, best = times.pop("auto"), min(times, key=times.get)
        report(name, ours, times[best], best)
        print("    " + ", ".join(f"{method} {time:.3f}" for method, time in times.items()))
