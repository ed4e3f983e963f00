"""A mesh's groups are kept, or their loss is named."""

import shutil
import subprocess

import numpy as np
import pytest
import pyvista as pv

from gridverdict.base.errors import InputError
from gridverdict.fields.vtk_domain import VtkDomain
from gridverdict.geometry.formats import read_mesh
from gridverdict.geometry.tag_notes import tag_notes

# Two unit squares of 2 by 2 cells. The belt is the top of the second; the line between them is in no group.
SQUARES = """
Point(1)={0,0,0}; Point(2)={1,0,0}; Point(3)={2,0,0}; Point(4)={2,1,0}; Point(5)={1,1,0}; Point(6)={0,1,0};
Line(1)={1,2}; Line(2)={2,3}; Line(3)={3,4}; Line(4)={4,5}; Line(5)={5,6}; Line(6)={6,1}; Line(7)={2,5};
Curve Loop(1)={1,7,5,6}; Plane Surface(1)={1}; Curve Loop(2)={2,3,4,-7}; Plane Surface(2)={2};
Transfinite Curve{1:7}=3; Transfinite Surface{1,2}; Recombine Surface{1,2};
Physical Curve("inlet")={-6}; Physical Curve("walls")={1,2,4,5}; Physical Surface("fluid")={1,2};
"""
OVERLAPS = 'Physical Curve("belt")={4}; Physical Surface("porous")={2};\n'


def meshed(folder, text, options):
    if not shutil.which("gmsh"):
        pytest.skip("Gmsh is not installed")
    (folder / "a.geo").write_text(text)
    subprocess.run(["gmsh", "-2", "-v", "0", "a.geo", *options.split()], cwd=folder, check=True)
    return folder / "a.msh"


def edges(mesh):
    return {name: len(faces["line"]) for name, faces in mesh.patch_faces().items()}


@pytest.mark.parametrize("options", ["-format msh22", "-format msh41", "-format msh41 -bin -save_all"])
def test_overlapping_groups_are_read_alike_from_every_format(tmp_path, options):
    with tag_notes() as notes:
        mesh = read_mesh(meshed(tmp_path, SQUARES + OVERLAPS, options))
    assert edges(mesh) == {"inlet": 2, "walls": 8, "belt": 2}
    zones = {name: int((mesh.tags["quad"] == tag).sum()) for name, tag in mesh.groups(2).items()}
    assert zones == {"fluid": 4, "porous": 4}
    assert ["'belt' and 'walls'" in note for note in notes].count(True) == 1
    assert ["'porous' and 'fluid'" in note for note in notes].count(True) == 1


@pytest.mark.parametrize("options", ["-format msh41", "-format msh41 -save_all"])
def test_plain_groups_need_no_note(tmp_path, options):
    with tag_notes() as notes:
        assert edges(read_mesh(meshed(tmp_path, SQUARES, options))) == {"inlet": 2, "walls": 8}
    assert not notes


def test_an_export_that_lost_its_groups_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"Mesh\.SaveAll"):
        read_mesh(meshed(tmp_path, SQUARES, "-format msh22 -save_all"))


def test_overlapping_sets_and_node_sets_of_another_format_are_named(tmp_path):
    (tmp_path / "a.inp").write_text(
        "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*ELEMENT,TYPE=CPS3\n1,1,2,3\n2,1,3,4\n"
        "*ELSET,ELSET=zone\n2\n*ELSET,ELSET=all\n1,2\n*NSET,NSET=inlet\n1,4\n"
    )
    with tag_notes() as notes:
        assert set(read_mesh(tmp_path / "a.inp").groups(2)) == {"zone", "all"}
    assert "(inlet)" in notes[0]
    assert "'zone' and 'all'" in notes[1]


def test_points_on_and_beside_a_mesh_of_polyhedra():
    cubes, cells = pv.ImageData(dimensions=(5, 5, 5), spacing=(0.25,) * 3).cast_to_unstructured_grid(), []
    around = [0, 1, 3, 2]  # VTK lists the corners of a voxel's face in a Z
    for cube in cubes.cell:
        faces = [6, *(number for face in cube.faces for number in (4, *np.array(face.point_ids)[around]))]
        cells += [len(faces), *faces]
    domain = VtkDomain(pv.UnstructuredGrid(cells, [pv.CellType.POLYHEDRON] * 64, cubes.points), {})
    points = np.random.default_rng(0).uniform(-0.3, 1.3, (60, 3))
    nearest = np.clip(points, 0, 1)
    assert (domain.locate(points)[1] == (points == nearest).all(axis=1)).all()
    assert domain.pulled_inside(points) == pytest.approx(nearest)
    found, inside = domain.locate(nearest + 1e-12)
    assert inside.all()
    assert np.abs(domain.centres[found] - nearest).max() <= 0.125 + 1e-9
