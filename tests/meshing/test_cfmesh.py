"""cfMesh's families. The tests that mesh need its cartesian2DMesh on the PATH."""

import itertools
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from duct_case import duct, write
from mesh_support import build, polymesh
from scipy.spatial import KDTree

from gridverdict.foam.dictionaries import parsed
from gridverdict.foam.installation import find_installation
from gridverdict.geometry.systematic import family_doubts
from gridverdict.importer.study import Options, import_case
from gridverdict.meshing.cfmesh import held_bands
from gridverdict.meshing.sizes import scaled_entries
from gridverdict.plan.opening import open_plan

RADIUS = 0.15
NAMES = """renameBoundary { defaultName sides; defaultType empty; newPatchNames {
    inlet { newName inlet; type patch; } outlet { newName outlet; type patch; }
    walls { newName walls; type wall; } ball { newName ball; type wall; } } }"""


@pytest.fixture
def case(tmp_path):
    """The duct with a cylinder in it, as the ribbon that cartesian2DMesh takes."""
    if not find_installation().has("cartesian2DMesh"):
        pytest.skip("cfMesh's cartesian2DMesh is not on the PATH.")
    case = duct(tmp_path / "case")
    angles = np.radians(np.arange(360, -1, -2) % 360)
    circle = list(zip(1 + RADIUS * np.cos(angles), 0.5 + RADIUS * np.sin(angles), strict=True))
    edges = {
        "inlet": [((0, 1), (0, 0))],
        "outlet": [((4, 0), (4, 1))],
        "walls": [((0, 0), (4, 0)), ((4, 1), (0, 1))],
        "ball": list(itertools.pairwise(circle)),
    }
    with (case / "duct.stl").open("w") as stl:
        for name, segments in edges.items():
            stl.write(f"solid {name}\n")
            for a, b in segments:
                for corners in ([(*a, 0), (*b, 0), (*b, 0.1)], [(*a, 0), (*b, 0.1), (*a, 0.1)]):
                    vertices = "".join(f"vertex {x} {y} {z}\n" for x, y, z in corners)
                    stl.write(f"facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
            stl.write(f"endsolid {name}\n")
    (case / "Allrun").write_text("cartesian2DMesh\nsimpleFoam\n")
    return case


def imported(case, entries):
    write(case / "system/meshDict", f'surfaceFile "duct.stl";\n{entries}\n{NAMES}')
    return import_case(case, case.parent / "study", Options(trial=False))


def levels(case, *scales):
    with chdir(case.parent / "study"):
        config = open_plan(Path()).config
        return [build(config, scale, case.parent / "levels") for scale in scales]


@pytest.mark.openfoam
@pytest.mark.parametrize(
    "refinement", ["localRefinement { ball { additionalRefinementLevels 3; } }", "boundaryCellSize 0.0125;"]
)
def test_the_cells_shrink_by_the_ratio_in_the_refined_bands_too(case, refinement):
    assert not imported(case, f"maxCellSize 0.05; {refinement}").open_choices
    (coarse_record, coarse), (fine_record, fine) = levels(case, 0.5, 1)
    assert not family_doubts([fine_record, coarse_record], [1, 0.5])
    assert "more cells than the case's own mesh" in fine_record.notes[-1]
    assert fine_record.measure == pytest.approx(4 - np.pi * RADIUS**2, rel=1e-3)
    coarse, fine = polymesh(coarse), polymesh(fine)
    nearest = KDTree(fine.cell_centres).query(coarse.cell_centres)[1]
    ratios = np.sqrt(coarse.cell_volumes / fine.cell_volumes[nearest])
    # With the sizes scaled and no more, a third to a half of the cells stay as they are.
    assert np.mean(ratios < 1.3) < 0.15
    assert np.exp(np.log(ratios).mean()) == pytest.approx(2, rel=0.1)


@pytest.mark.openfoam
def test_sizes_that_are_included_or_set_by_the_script_are_scaled(case):
    (case / "system/sizes").write_text("size 0.2; boundaryCellSize $size;")
    script = "foamDictionary system/meshDict -entry maxCellSize -set 0.1\ncartesian2DMesh\nsimpleFoam\n"
    (case / "Allrun").write_text(script)
    draft = imported(case, '#include "sizes"\nmaxCellSize 0.5;')
    assert draft.values("mesh")["sizes"] == ["maxCellSize", "boundaryCellSize"]
    [(record, _)] = levels(case, 2)
    assert record.spacing["large"] ** 2 / record.thickness == pytest.approx(0.05**2, rel=0.15)


@pytest.mark.openfoam
def test_a_mesh_that_cfmesh_gave_up_on_is_no_level(case):
    """It refuses a symmetry plane in two parts, and exits with status 0 all the same."""
    corners = " ".join(f"({x} {y} {z})" for z in (0, 0.1) for x, y in ((0, 0), (4, 0), (4, 1), (0, 1)))
    facets = ""
    for a, patch in enumerate((0, 1, 0, 2)):
        b = (a + 1) % 4
        facets += f"(({a} {b} {b + 4}) {patch}) (({a} {b + 4} {a + 4}) {patch}) "
    patches = "3 (walls symmetryPlane outlet patch inlet patch)"
    (case / "duct.fms").write_text(f"{patches} 8 ({corners}) 8 ({facets}) 1 ((0 4)) 0 () 0 () 0 ()")
    problem = imported(case, 'surfaceFile "duct.fms"; maxCellSize 0.1;').open_choices[0]
    assert "cfMesh gave up before the mesh was finished. Symmetry plane" in problem


def test_a_size_that_is_half_of_another_stays_so_at_any_scale():
    for scale in np.random.default_rng(0).uniform(0.3, 4, 50).tolist():
        sizes = parsed(scaled_entries("a 0.1; b 0.05;", ["a", "b"], scale))
        assert sizes["b"] == sizes["a"] / 2


def test_bands_are_asked_for_at_each_level_of_refinement_and_only_on_finer_meshes():
    dictionary = "maxCellSize 1; objectRefinements { wake { type sphere; radius 2; cellSize 0.25; } }"
    assert not held_bands(dictionary, 1)
    added = held_bands(dictionary, 2).splitlines()
    own, *outer = (next(iter(parsed(line)["objectRefinements"].values())) for line in added)
    assert [(band["additionalRefinementLevels"], band["radius"]) for band in outer] == [(2, 2), (1, 2)]
    on_surface = "maxCellSize 1; surfaceMeshRefinement { hull { additionalRefinementLevels 3; } }"
    assert len(held_bands(on_surface, 2).splitlines()) == 1
    assert own["refinementThickness"] < outer[0]["refinementThickness"] < outer[1]["refinementThickness"]
