"""The packed iterates and the shared mesh of a finished solve."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from foam_cases import channel
from foam_release import native_text

from gridverdict import InputError
from gridverdict.base.processes import Runner
from gridverdict.config.study import StudyConfig
from gridverdict.foam.case import time_folders
from gridverdict.foam.foamfile import FoamScanner
from gridverdict.foam.installation import find_installation
from gridverdict.foam.packed_times import pack_time, stored_time
from gridverdict.foam.results import FoamResults
from gridverdict.foam.scratch_case import ScratchCase
from gridverdict.pipeline.stages import STAGES
from gridverdict.plan.runs import make_plan
from gridverdict.records.jobs import SolveRecord
from gridverdict.records.measured import MeasuredRecord
from gridverdict.solvers.openfoam import compaction

SCRIPT = """
def size(solution):
    return float((solution.case / "processor0" / f"{solution.time:g}" / "U").read_bytes().count(b"FoamFile"))
"""


def write_field(path, values, kind="volScalarField", wall=1.0):
    path.parent.mkdir(exist_ok=True)
    head = (
        f"FoamFile {{ format binary; class {kind}; }}\ninternalField nonuniform List<scalar> {len(values)}("
    )
    tail = f"); boundaryField {{ wall {{ value uniform {wall!r}; }} }}"
    path.write_bytes(head.encode() + values.tobytes() + tail.encode())


def packed_pair(case, earlier, last, kind="volScalarField"):
    write_field(case / "1/p", earlier, kind, wall=1 / 3)
    write_field(case / "2/p", last, kind)
    pack_time(case / "1", case / "2")
    return stored_time(case, "1") / "p"


@pytest.mark.parametrize(
    ("kind", "bits", "share"), [("volScalarField", 16, 0.35), ("surfaceScalarField", 8, 0.2)]
)
@pytest.mark.parametrize(("size", "change"), [(1e5, 1e-3), (1e-60, 1e-66), (1e60, 1e57), (1, 0)])
def test_a_difference_keeps_its_digits_however_small_it_is(kind, bits, share, size, change, tmp_path):
    random = np.random.default_rng(0)
    last = size * random.uniform(1, 2, 20_000)
    earlier = last + change * random.normal(size=len(last))
    path = packed_pair(tmp_path, earlier, last, kind)
    entries = FoamScanner(path).dictionary()
    allowed = 1.01 * 2.0**-bits * np.abs(earlier - last) + np.spacing(last)
    assert (np.abs(entries["internalField"][-1] - earlier) <= allowed).all()
    assert float(entries["boundaryField"]["wall"]["value"][-1]) == 1 / 3
    assert FoamScanner(path, limit=4000).header["class"] == kind
    assert path.stat().st_size < share * earlier.nbytes


def test_values_far_below_the_last_ones_keep_their_own_digits(tmp_path):
    earlier = np.append(np.logspace(-30, 0, 500), 0)
    restored = FoamScanner(packed_pair(tmp_path, earlier, np.ones(501))).dictionary()["internalField"][-1]
    np.testing.assert_allclose(restored, earlier, rtol=1e-3)


@pytest.mark.parametrize("last", [np.ones(7), np.full(9, np.nan)])
def test_a_field_without_a_fitting_later_one_is_kept_whole(last, tmp_path):
    path = packed_pair(tmp_path, np.arange(9.0), last)
    assert FoamScanner(path).dictionary()["internalField"][-1].tolist() == list(range(9))


def test_a_changed_last_iterate_or_a_cut_file_is_refused(tmp_path):
    path = packed_pair(tmp_path, np.arange(900.0), np.ones(900))
    content = path.read_bytes()
    path.write_bytes(content[:-1])
    with pytest.raises(InputError, match="cut short"):
        FoamScanner(path)
    path.write_bytes(content)
    write_field(tmp_path / "2/p", np.zeros(900))
    with pytest.raises(InputError, match="has been changed"):
        FoamScanner(path)


def test_packing_that_was_cut_short_is_finished_however_little_is_left(tmp_path):
    case = tmp_path / "case"
    (case / "0").mkdir(parents=True)
    packed_pair(case, np.arange(9.0), np.ones(9))
    (tmp_path / "trash/0").mkdir(parents=True)
    record = SolveRecord(solver="", fields="", steady=True, time=2, snapshots=[1, 2])
    compaction.compact(record, tmp_path, tmp_path / "mesh")
    assert not (tmp_path / "trash").exists()


@pytest.mark.openfoam
def test_a_compacted_solve_gives_the_same_iterative_errors(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")
    Path("script.py").write_text(SCRIPT)
    source = channel(tmp_path / "channel", turbulent=True)
    text = (source / "system/controlDict").read_text()
    (source / "system/controlDict").write_text(
        text.partition("functions")[0] + native_text("application simpleFoam; endTime 48;")
    )
    quantities = {
        "drag": {"kind": "force", "patch": "floor", "direction": [1, 0, 0]},
        "k": {"kind": "probe", "field": "k", "point": [1.5, 0.5, 0.1]},
        "energy": {"kind": "kinetic_energy"},
        "files": {"kind": "python", "file": "script.py", "function": "size"},
    }
    solver = {"kind": "openfoam", "case": source, "accelerate": False}
    sections = {"solver": solver, "mesh": {"kind": "blockmesh", "scales": [1, 0.5]}}
    plan = make_plan(StudyConfig.model_validate({"name": "test", "quantities": quantities, **sections}))
    run, coarse = plan.runs
    case = plan.layout.solve_record(run.key).parent / "case"

    def errors():
        STAGES["solve"](plan, run.key, 2)
        STAGES["extract"](plan, f"{run.key}/{run.extraction}", 1)
        return MeasuredRecord.read(plan.layout.extract_record(run.key, run.extraction)).iterative

    STAGES["mesh"](plan, coarse.mesh, 1)
    STAGES["solve"](plan, coarse.key, 1)
    STAGES["mesh"](plan, run.mesh, 1)
    before, times = errors(), FoamResults(case).times()
    assert "nonuniform" in (case / "0/U").read_text()
    original = FoamResults(case).snapshot(24).field("U").values
    # A solve that was ended before it had been compacted, or while, has no record yet.
    plan.layout.solve_record(run.key).unlink()
    shutil.copytree(case / "processor1/4", case / "processor1/iterates.packed/unfinished")
    monkeypatch.setattr(compaction, "_FEWEST_PACKED_BYTES", 0)
    monkeypatch.setattr(compaction, "_FEWEST_LINKED_BYTES", 0)
    after = errors()

    assert [folder.name for folder in time_folders(case / "processor1")] == ["0", "48"]
    assert FoamResults(case).times() == times
    assert (case / "0/U").read_text() == (source / "0/U").read_text()
    assert (case / "constant/polyMesh/faces").stat().st_nlink == 2
    assert sum((error.uncertainty or 0) > 1e-10 for error in before.values()) >= 2, before
    for name, error in before.items():
        assert after[name].behaviour == error.behaviour
        assert after[name].uncertainty == pytest.approx(error.uncertainty, rel=0.01)
    # OpenFOAM itself reads an iterate that has been unpacked.
    scratch = ScratchCase(case, tmp_path / "scratch", find_installation(), Runner(tmp_path / "log"))
    scratch.fill([24])
    np.testing.assert_allclose(
        FoamResults(scratch.folder).snapshot(24).field("U").values, original, atol=1e-6
    )
