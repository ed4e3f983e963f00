"""Running a tutorial by its own scripts, in a copy and on one core, with `by_hand.sh` as its RunFunctions.

That file starts this one as `by_hand.py SCALE MESHER ARGUMENTS...`, to scale the mesher's dictionary.
"""

import gzip
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from gridverdict.foam.case import dictionary_text, override_controls
from gridverdict.foam.dictionaries import expanded
from gridverdict.foam.installation import Installation, find_installation
from gridverdict.importer.programs import take_option
from gridverdict.importer.surroundings import ScriptEnvironment
from gridverdict.meshing.blockmesh import read_blocks, write_blocks
from gridverdict.meshing.snappy_controls import append_controls, scaled_controls

STEPS = 4
FEW_STEPS = f"stopAt nextWrite; writeControl timeStep; writeInterval {STEPS};"
"""Ends the solve of a case that another starts from."""
READY = "ready for"
_STAND_IN = Path(__file__).with_name("by_hand.sh").resolve()
_SOURCING = re.compile(rb"(?m)^\s*(\.|source) .*RunFunctions.*$")
_WITHOUT_SCRIPT = b". RunFunctions\nrestore0Dir\nrunApplication blockMesh\nrunApplication $(getApplication)\n"


def failure_by_hand(case: Path, installation: Installation, scratch: Path) -> str | None:
    """Return what stops the tutorial's own script before its solver has taken four steps.

    None if nothing does, and also where that cannot be told, so that doubt counts against the importer.
    """
    _, said = run_scripts(case, installation, scratch)
    signs = "FOAM FATAL|sigHandler|not found|diverges"
    if (scratch / "verdict.cut").exists():
        # It may have failed only because the case that it starts from was cut short.
        signs = "administrator rights|command not found"
    return said if re.search(signs, said) else None


def run_scripts(case: Path, installation: Installation, scratch: Path, **settings: str) -> tuple[Path, str]:
    """Return the folder that the solver runs in, and the last word of its script.

    `settings` are those of `by_hand.sh`.
    """
    top, verdict = _folder_to_run(case), scratch / "verdict"
    start = Path(shutil.copytree(top, scratch / "by-hand" / top.name, ignore_dangling_symlinks=True))
    copy = start / case.relative_to(top)
    (copy / "system").mkdir(exist_ok=True)
    (copy / "system/.target").touch()
    _unpack(start)
    if not any(start.glob("Allrun*")):
        (start / "Allrun").write_bytes(_WITHOUT_SCRIPT)
    for script in start.rglob("All*"):
        script.write_bytes(_SOURCING.sub(f". {_STAND_IN}".encode(), script.read_bytes()))
        script.chmod(0o755)
    settings |= {"VERDICT": str(verdict), "FEW_STEPS": FEW_STEPS}
    settings |= {"PYTHON": sys.executable, "SCALER": str(Path(__file__).resolve())}
    variables = ScriptEnvironment.of(case, installation, None).variables
    subprocess.run(
        ["bash", str(min(start.glob("Allrun*")))],
        cwd=start,
        env={**os.environ, **installation.environment, **variables, **settings},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        start_new_session=True,
        check=False,
    )
    solved = next((mark.parent for mark in start.rglob(".ready")), copy)
    return solved, verdict.read_text().strip() if verdict.exists() else ""


def _folder_to_run(case: Path) -> Path:
    """Return the folder above, if its script runs the case and the case needs that or its neighbours."""
    own = " ".join(map(dictionary_text, case.glob("Allrun*")))
    above = " ".join(map(dictionary_text, case.parent.glob("Allrun*")))
    stands_alone = "blockMesh" in own and "../" not in own and not re.search(r"\bcp\b", above)
    return case.parent if re.search(rf"\b{re.escape(case.name)}\b", above) and not stands_alone else case


def _unpack(folder: Path) -> None:
    """Debian compresses every large file, scripts and templates too."""
    for path in list(folder.rglob("*.gz")):
        if path.parent.name not in ("triSurface", "geometry"):
            path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))
            path.unlink()


def scale_input(installation: Installation, case: Path, scale: float, command: list[str]) -> None:
    """Have a command that runs blockMesh or snappyHexMesh make the level of that scale."""
    if command == ["blockMesh"]:
        # Rounded points break GAMG's ties in another way, which shows in steps that are not converged.
        override_controls(case, {"writeFormat": "binary", "writePrecision": 17})
    if command == ["blockMesh"] and scale != 1:
        write_blocks(case, read_blocks(installation, case).scaled_text(scale))
    if command[0] == "snappyHexMesh":
        # The widths of its buffers and layers are counted in cells, so they follow the blocks.
        name = take_option(list(command), "-dict") or "system/snappyHexMeshDict"
        append_controls(case / name, scaled_controls(expanded(installation, case, name), scale, "split"))


if __name__ == "__main__":
    scale_input(find_installation(), Path.cwd(), float(sys.argv[1]), sys.argv[2:])
