"""Tensor powers of SU(2) and SU(3), beside the package schur-weyl."""

import time
from importlib.util import find_spec

import symred
from benchmarks.measure import eigh_seconds, in_new_process, megabytes, report
from symred import catalog

RUNS = 3


def _components(d, copies):
    return symred.decompose(catalog.special_unitary(d).tensor_power(copies))


def _our_basis(d, copies):
    return _components(d, copies).basis


def _their_basis(d, copies):
    from schur_weyl import schur_transform

    return schur_transform(d, copies)


def _timed(work, d, copies):
    """Time one call. A small case goes first, so that imports are not timed."""
    work(2, 2)
    start = time.process_time()
    work(d, copies)
    return time.process_time() - start, megabytes("VmHWM")


def _best(work, d, copies):
    """Each run has a process of its own, since schur-weyl keeps its results."""
    return min(in_new_process(_timed, work, d, copies)[0] for _ in range(RUNS))


def run():
    """SU(d) on tensor powers, from the catalogue to the basis or the components"""
    if find_spec("schur_weyl"):
        for d, copies in ((2, 12), (3, 7), (4, 6)):
            times = (_best(work, d, copies) for work in (_our_basis, _their_basis))
            target = 5 if d < 4 else None
            report(f"SU({d}) on {d}^{copies}, with the basis", *times, "schur-weyl", within=target)
    else:
        print("skipped: schur-weyl is not installed")
    taken, memory = in_new_process(_timed, _our_basis, 2, 14)
    report("SU(2) on 2^14, with the basis", taken, eigh_seconds(4096), "eigh(4096)")
    report("  its memory", memory, 4000, "allowed", within=1, unit="MB")
    taken, memory = in_new_process(_timed, _components, 2, 20)
    report("SU(2) on 2^20, components", taken, eigh_seconds(4096), "eigh(4096)", within=1)
    report("  its memory", memory, 4000, "4 GB", unit="MB")
