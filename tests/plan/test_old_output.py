"""Old output in a template, and histories beside finished runs, never pass for the present ones."""

from contextlib import suppress

import pyvista as pv
from rerun_support import run_missing, write, write_config
from support import edit, rectangle

from gridverdict.base.errors import InputError
from gridverdict.geometry.formats import write_mesh

# Like Fluent, it writes beside a report file that exists.
SOLVER = """for name in drag lift; do
  file=$name.SUFFIX; [ -f $file ] && file=${name}_1.SUFFIX
  printf 'Iteration,%s\\n1,{{ scale }}\\n2,{{ scale }}\\n' $name > $file
done
"""


def history(name, suffix="csv"):
    return {"kind": "history", "file": f"{name}.{suffix}", "column": name}


def solved_in_template(study, suffix):
    write(study / "t/solve.sh", SOLVER.replace("SUFFIX", suffix))
    for name in ("drag", "lift"):
        write(study / f"t/{name}.{suffix}", f"Iteration,{name}\n1,9\n2,9\n")
    write_mesh(rectangle(), study / "mesh.msh")
    write_config(
        study,
        solver={"kind": "command", "template": "t", "commands": ["sh solve.sh"]},
        mesh={"kind": "refine", "file": "mesh.msh", "scales": [1, 2]},
        quantities={"drag": history("drag", suffix)},
    )
    assert run_missing(study)[1] == {("drag", 1): 1, ("drag", 2): 2}
    edit(study, quantities__lift=history("lift", suffix))


def test_a_quantity_added_later_reads_the_solves_own_report(tmp_path):
    solved_in_template(tmp_path, "out")
    ran, values = run_missing(tmp_path)
    assert ran == {"extract": 2}
    assert (values["lift", 1], values["lift", 2]) == (1, 2)


def test_an_old_table_that_the_solver_left_alone_is_refused(tmp_path):
    solved_in_template(tmp_path, "csv")
    with suppress(InputError):
        assert ("lift", 1) not in run_missing(tmp_path)[1]
    assert any(
        "lift.csv is an old file" in path.read_text() for path in tmp_path.glob("results/*/runs/*/*.json")
    )


def test_histories_beside_finished_runs_decide_the_extraction_alone(tmp_path):
    def export(name, value):
        for n in (2, 4):
            write(tmp_path / f"r{n}/{name}.csv", f"Iteration,{name}\n1,{value}\n2,{value}\n")

    export("drag", 1)
    for n in (2, 4):
        grid = pv.ImageData(dimensions=(n + 1,) * 3, spacing=(1 / n,) * 3)
        grid.cell_data["T"] = grid.cell_centers().points[:, 0]
        grid.save(tmp_path / f"r{n}/f.vti")
    mesh = {"kind": "supplied", "runs": ["r2/f.vti", "r4/f.vti"]}
    write_config(tmp_path, solver={"kind": "finished"}, mesh=mesh, quantities={"drag": history("drag")})
    assert set(run_missing(tmp_path)[1].values()) == {1}
    export("drag", 2)
    export("lift", 2)
    ran, values = run_missing(tmp_path)
    assert (ran, set(values.values())) == ({"extract": 2}, {2})
    edit(tmp_path, quantities__lift=history("lift"))
    ran, values = run_missing(tmp_path)
    assert (ran, len(values)) == ({"extract": 2}, 4)
