"""Reading dictionaries as OpenFOAM sees them."""

import os
import re
from pathlib import Path
from typing import Any

from foamlib import FoamFile

from gridverdict._errors import InputError
from gridverdict._processes import Runner
from gridverdict.solvers.openfoam._case import read_case_text
from gridverdict.solvers.openfoam._installation import Installation


def expanded(installation: Installation, case: Path, name: str) -> dict[str, Any]:
    """The dictionary `name` of `case`, with macros, includes and #eval resolved."""
    text = read_case_text(case / name)
    if re.search(r"[$#]", text):
        text = installation.run(Runner(Path(os.devnull)), ["foamDictionary", "-expand", name], case)
        # Warnings may come before the dictionary.
        text = text[max(text.find("FoamFile"), 0) :]
    try:
        content = FoamFile.loads(text.encode(errors="replace"))
    except ValueError as error:
        raise InputError(f"{name} of the case cannot be read: {error}") from error
    return dict(content) if isinstance(content, dict) else {}  # type: ignore[arg-type]
