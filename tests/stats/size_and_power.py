"""Print how often each test rejects at 5%, as the table of docs/size-and-power.md.

python -m tests.stats.size_and_power [REPLICATIONS [PART OF A TEST'S NAME]]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import groupby

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.stats.designs import DESIGNS


def cell(replications, number):
    design = DESIGNS[number]
    asked = int(replications * design.share)
    true, false = design.pvalues(0, asked), design.pvalues(1, asked // 4)
    size, power = (true <= 0.05).mean(), (false <= 0.05).mean()
    note = f" ({len(true):,} samples)" * (len(true) < 0.98 * replications)
    return design.test, f"{design.model}: **{100 * size:.1f}**, {100 * power:.0f}{note}"


def main(replications="2000", only=""):
    chosen = [i for i, design in enumerate(DESIGNS) if only in design.test]
    chosen.sort(key=lambda i: [design.test for design in DESIGNS].index(DESIGNS[i].test))
    print("| test | model: **size**, power |\n|---|---|")
    with ProcessPoolExecutor() as pool:
        cells = pool.map(partial(cell, int(replications)), chosen)
        for test, own in groupby(cells, lambda pair: pair[0]):
            print(f"| {test} | {' · '.join(text for _, text in own)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
