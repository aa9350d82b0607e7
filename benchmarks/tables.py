"""Character tables, beside GAP."""

import shutil
import subprocess
from statistics import geometric_mean

import symred
from benchmarks.measure import eigh_seconds, reference, report, seconds


def gap_seconds(generators):
    """Return the least of three timings of `Irr`, each in a new GAP, and the number of rows."""
    lists = [[point + 1 for point in images] for images in generators]
    program = (
        f"g := List({lists}, PermList);; t := Runtime();; k := Length(Irr(Group(g)));;"
        'Print(Runtime() - t, " ", k, "\\n"); QUIT;'
    )
    runs = (
        subprocess.run(
            ["gap", "-q", "-b"], input=program, capture_output=True, text=True, check=True
        )
        for _ in range(3)
    )
    milliseconds, rows = min(tuple(map(int, run.stdout.split()[-2:])) for run in runs)
    return milliseconds / 1000, rows


def run():
    """from bare generators, beside GAP's Irr"""
    if (groups := reference("groups/timed_groups.json")) is None:
        return
    del groups["M24"]
    ours = {name: seconds(lambda g=g: symred.character_table(g)) for name, g in groups.items()}
    report("D1000", ours.pop("D1000"), eigh_seconds(3003), "eigh(3003)", within=1)
    if not shutil.which("gap"):
        print("GAP skipped: install gap-core gap-libs gap-smallgrp gap-primgrp gap-transgrp")
        print("\n".join(f"{name:44} {time:9.3f} s" for name, time in ours.items()))
        return
    theirs = {}
    for name, time in ours.items():
        theirs[name], rows = gap_seconds(groups[name])
        assert rows == len(symred.character_table(groups[name]).labels), name
        report(name, time, theirs[name], "GAP", faster=1 / 3)
    report(
        "geometric mean",
        geometric_mean(ours.values()),
        geometric_mean(theirs.values()),
        "GAP",
        faster=3,
    )
