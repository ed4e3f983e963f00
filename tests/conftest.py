import os

import pytest

from gridverdict import SolverError
from gridverdict.solvers.openfoam._installation import find_installation


def pytest_runtest_setup(item):
    if item.get_closest_marker("openfoam"):
        try:
            find_installation()
        except SolverError as error:
            if os.environ.get("CI") == "true":
                pytest.fail(str(error), pytrace=False)
            pytest.skip(str(error))
