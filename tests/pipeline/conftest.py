"""The small study of .test on the built-in solver, so that these tests run everywhere."""

import shutil

import pytest
from support import snakemake, tiny_study


@pytest.fixture
def fresh(tmp_path):
    return tiny_study(tmp_path / "study")


@pytest.fixture(scope="session")
def _finished(tmp_path_factory):
    study = tiny_study(tmp_path_factory.mktemp("finished"))
    snakemake(study)
    return study


@pytest.fixture
def finished(_finished, tmp_path):
    return shutil.copytree(_finished, tmp_path / "study")
