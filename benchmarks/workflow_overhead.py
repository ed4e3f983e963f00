"""A run with nothing to do against a trivial Snakefile's, and the planning of 1,000 runs."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

BIN = Path(sys.executable).parent
SAMPLES = """
inputs:
  viscosity: {file: constant/transportProperties, entry: nu, mean: 0.01, std: 2%}
propagation: {method: monte_carlo, samples: 997}
"""


def seconds(folder: Path, *options: str) -> float:
    began = time.monotonic()
    subprocess.run([BIN / "snakemake", "--cores", "2", *options], cwd=folder, check=True, capture_output=True)
    return time.monotonic() - began


with tempfile.TemporaryDirectory() as scratch:
    trivial, study = Path(scratch, "trivial"), Path(scratch, "study")
    trivial.mkdir()
    (trivial / "Snakefile").write_text('rule a:\n    output: "a"\n    shell: "touch a"\n')
    subprocess.run(
        [BIN / "gridverdict", "init", study, "--example", "cavity"], check=True, capture_output=True
    )
    rounds = [(seconds(trivial), seconds(study)) for _ in range(10)][1:]
    theirs, ours = (sorted(times)[len(times) // 2] for times in zip(*rounds, strict=True))
    print(f"Nothing to do: {ours:.2f} s, {ours / theirs:.2f} times a trivial Snakefile's {theirs:.2f} s")
    with (study / "config/config.yaml").open("a") as stream:
        stream.write(SAMPLES)
    print(f"A dry run of 1,000 runs: {seconds(study, '--dry-run'):.1f} s")
