"""A million triplets in one call against pyGCS (`pip install pyGCS`), and the calculator's answer time."""

import subprocess
import sys
import timeit
from pathlib import Path

import numpy as np
from pyGCS import GCI

from gridverdict import estimate

CELLS = [18000, 8000, 4500]
SAMPLE = 20_000


def main() -> None:
    random, h = np.random.default_rng(0), np.array(CELLS) ** -0.5
    values = 1 + random.uniform(0.01, 0.1, 10**6) * (h[:, None] / h[0]) ** random.uniform(0.7, 3, 10**6)
    sample = values[:, :SAMPLE].T.tolist()

    def theirs() -> list[list[float]]:
        return [GCI(dimension=2, volume=1, cells=list(CELLS), solution=row).get("gci") for row in sample]

    def calculator() -> None:
        command = [Path(sys.executable).with_name("gridverdict"), "estimate", "-"]
        subprocess.run(command, input=b"h,q\n1,2\n2,5\n4,17\n", check=True, capture_output=True)

    ours = min(timeit.repeat(lambda: estimate(h, values), number=1, repeat=3)) / values.shape[1]
    other = min(timeit.repeat(theirs, number=1, repeat=3)) / SAMPLE
    print(
        f"Per triplet: gridverdict {ours * 1e6:.2f} µs, pyGCS {other * 1e6:.1f} µs, ratio {other / ours:.0f}"
    )
    print(f"gridverdict estimate: {np.median(timeit.repeat(calculator, number=1, repeat=5)):.2f} s")


if __name__ == "__main__":
    main()
