import json

import jsonschema
import pytest
from ruamel.yaml import YAML
from support import ROOT, new_study, run, snakemake

from gridverdict.config.loading import load_config
from gridverdict.config.reference import generated_files

FOAM = pytest.mark.openfoam


@pytest.mark.parametrize(
    ("example", "right", "wrong", "expected"),
    [
        (
            "cylinder",
            "viscosity:",
            "viscocity:",
            ":7: solver.viscocity: unknown key. Did you mean 'viscosity'",
        ),
        ("cylinder", "radius:", "radios:", "mesh.snap.cylinder.radios: unknown key. Did you mean 'radius'"),
        ("cylinder", "levels: 3", "levels: three", "mesh.levels: should be a valid integer"),
        ("cylinder", "levels: 3", "levels: yes", "mesh.levels: should be a valid integer"),
        ("cylinder", "method: recommended", "method: least_squares", "four or more levels"),
        ("cylinder", "levels: 3", "levels: 12", "mesh.max_cells: the finest mesh would have"),
        ("cylinder", "kind: refine", "kind: refined", "mesh.kind: unknown kind. Did you mean 'refine'"),
        (
            "cylinder",
            "patch: cylinder",
            "patch: cilinder",
            "drag.patch: no patch 'cilinder'. Did you mean 'cyl",
        ),
        ("cylinder", "walls: {", "wall: {", "boundaries.wall: no such patch. Did you mean 'walls'"),
        ("cylinder", "radius: 0.05", "radius: 0.1", "off this circle"),
        ("cylinder", "cylinder.msh", "cylindre.msh", "Did you mean 'config/cylinder.msh'"),
        (
            "cylinder",
            "drag: {value",
            "Drag: {value",
            "validation.Drag: no such quantity. Did you mean 'drag'",
        ),
        ("cylinder", "name: cylinder", "name: ../up", "name: a name may hold only"),
        ("cylinder", "levels: 3", "ratio: 3", "duplicate key"),
        ("cavity", "config/case", "config/cases", "solver.case: no folder config/cases"),
        pytest.param("cavity", "/case", "/case\n  application: simplFoam", "mean 'simpleFoam'", marks=FOAM),
        pytest.param(
            "cavity", "/case", "/case\n  entries: {0/U: {internalFeld: 1}}", "'internalField'", marks=FOAM
        ),
        pytest.param(
            "cavity", "kinetic_energy,", "patch_average, field: p, patch: led,", "'lid'", marks=FOAM
        ),
        ("cavity", "/case", "/case\n  installation: nowhere", "holds no working OpenFOAM"),
    ],
)
def test_a_wrong_config_starts_no_job(example, right, wrong, expected, tmp_path):
    config = new_study(tmp_path, example) / "config/config.yaml"
    config.write_text(config.read_text().replace(right, wrong))
    output = snakemake(tmp_path, check=False)
    assert expected in output
    assert "config/config.yaml" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_configs_as_windows_saves_them(encoding, tmp_path):
    original = ROOT / "config/config.yaml"
    (tmp_path / "config.yaml").write_text(original.read_text(), encoding=encoding, newline="\r\n")
    assert load_config(tmp_path / "config.yaml") == load_config(original)


def test_init_overwrites_nothing(tmp_path):
    before = (new_study(tmp_path, "cylinder") / "config/config.yaml").read_text()
    assert "exists already" in run("gridverdict", "init", tmp_path, "--example", "cavity", check=False)
    assert (tmp_path / "config/config.yaml").read_text() == before
    assert "Did you mean 'cavity'" in run(
        "gridverdict", "init", tmp_path / "new", "--example", "cavty", check=False
    )


def test_the_reference_and_the_schema_are_those_of_the_models():
    for name, content in generated_files().items():
        assert (ROOT / "config" / name).read_text() == content, (
            "Run: python -m gridverdict.config.reference config"
        )
    schema = json.loads(generated_files()["config.schema.json"])
    for example in ROOT.glob("config/**/config.yaml"):
        jsonschema.validate(YAML(typ="safe").load(example), schema)
