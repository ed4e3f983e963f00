import os
import shutil

import pytest
from support import chromium, tutorials


def _has_openfoam():
    from gridverdict import GridverdictError
    from gridverdict.solvers.openfoam._installation import find_installation

    try:
        find_installation()
    except GridverdictError:
        return False
    return True


REQUIREMENTS = {
    "openfoam": (_has_openfoam, "OpenFOAM is not installed (apt-get install openfoam)"),
    "tutorials": (tutorials, "the OpenFOAM tutorials are not installed (apt-get install openfoam-examples)"),
    "browser": (chromium, "Chromium is not installed (apt-get install chromium)"),
    "gmsh": (lambda: shutil.which("gmsh"), "gmsh is not installed (apt-get install gmsh)"),
}


def pytest_runtest_setup(item):
    for marker, (present, reason) in REQUIREMENTS.items():
        if item.get_closest_marker(marker) and not present():
            if os.environ.get("CI") == "true":
                pytest.fail(reason, pytrace=False)
            pytest.skip(reason)
