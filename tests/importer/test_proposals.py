"""What `init` proposes to measure, and the settings and estimate that go with it."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from foam_cases import channel, write
from foam_release import is_org, native_text, program_of, release, skip_on
from ruamel.yaml import YAML
from support import replace_in

from gridverdict.foam.function_objects import function_objects
from gridverdict.foam.installation import find_installation
from gridverdict.importer.proposals.monitored_samples import _on_nearest_wall
from gridverdict.importer.proposals.proposal import name_of
from gridverdict.importer.study import Options, import_case

pytestmark = pytest.mark.openfoam
DUCT = ["....."] * 2
STEP = [".......", "#......"]
BLOCK = [".....", "..#..", "....."]
FORCES = 'libs ("libforces.so"); rho rhoInf; rhoInf 2; CofR (2.5 1.5 0)'
COEFFICIENTS = f"type forceCoeffs; {FORCES}; dragDir (1 0 0); liftDir (0 1 0); "
COEFFICIENTS += "pitchAxis (0 0 1); magUInf 1; lRef 1; Aref 0.1"
VALUE = 'type surfaceFieldValue; libs ("libfieldFunctionObjects.so"); regionType patch; writeFields no'


def block_mesh(plan):
    """A unit block for each dot of the plan. Walls are `floor`, `roof`, and `body` round an inner #."""
    rows, width = plan[::-1], len(plan[0])
    cells = {(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark == "."}
    corners = sorted({(x + i, y + j, z) for x, y in cells for i in (0, 1) for j in (0, 1) for z in (0, 0.1)})
    blocks, patches = [], {}
    for x, y in sorted(cells):
        ring = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)]
        back, front = ([corners.index((*place, z)) for place in ring] for z in (0, 0.1))
        blocks.append(f"hex ({' '.join(map(str, back + front))}) (4 4 1) simpleGrading (1 1 1)")
        for side, (i, j) in enumerate([(x, y - 1), (x + 1, y), (x, y + 1), (x - 1, y)]):
            if (i, j) not in cells:
                name = {-1: "inlet", width: "outlet"}.get(i) or (
                    "floor" if j < 1 else "roof" if j == len(rows) else "body"
                )
                face = (back[side], back[(side + 1) % 4], front[(side + 1) % 4], front[side])
                patches.setdefault(name, []).append(f"({' '.join(map(str, face))})")
    boundary = ""
    for name, faces in patches.items():
        kind = "patch" if name.endswith("let") else "wall; inGroups (solid)" if name == "body" else "wall"
        boundary += f"{name} {{ type {kind}; faces ({' '.join(faces)}); }} "
    vertices = " ".join(f"({x} {y} {z})" for x, y, z in corners)
    return f"vertices ({vertices}); blocks ({' '.join(blocks)}); boundary ({boundary});"


def flow_case(case, plan, functions="", end=None, scheme="linear", sides="noSlip"):
    """Laminar, from a uniform inlet. It is transient if it has an `end`."""
    field = "dimensions [0 %s 0 0 0 0]; internalField uniform %s; boundaryField { empty { type empty; } %s }"
    walls = f"wall {{ type noSlip; }} floor {{ type {sides}; }} roof {{ type {sides}; }}"
    ends = "inlet { type fixedValue; value uniform (1 0 0); } outlet { type zeroGradient; }"
    write(case, "0/U", field % ("1 -1", "(0 0 0)", walls + ends), "volVectorField")
    ends = '".*" { type zeroGradient; } outlet { type fixedValue; value uniform 0; }'
    write(case, "0/p", field % ("2 -2", 0, ends), "volScalarField")
    write(case, "constant/transportProperties", f"transportModel Newtonian; nu {0.01 if end else 0.1};")
    write(case, "constant/turbulenceProperties", "simulationType laminar;")
    write(case, "system/blockMeshDict", block_mesh(plan))
    write(
        case,
        "system/fvSchemes",
        f"ddtSchemes {{ default {'backward' if end else 'steadyState'}; }} "
        "gradSchemes { default Gauss linear; } "
        f"divSchemes {{ default Gauss linear; div(phi,U) Gauss {scheme}; div(phi,k) Gauss upwind; }} "
        "laplacianSchemes { default Gauss linear corrected; }",
    )
    write(
        case,
        "system/fvSolution",
        'solvers { "p.*" { solver PCG; preconditioner DIC; tolerance 1e-6; relTol 0.01; } '
        '"U.*" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.1; } } '
        "SIMPLE { consistent yes; } PIMPLE { nCorrectors 2; } relaxationFactors { equations { U 0.9; } }",
    )
    times = f"pimpleFoam; endTime {end}; deltaT 0.05" if end else "simpleFoam; endTime 400; deltaT 1"
    write(
        case,
        "system/controlDict",
        f"application {times}; startFrom startTime; startTime 0; stopAt endTime; writeControl timeStep; "
        f"writeInterval 100;\nfunctions {{\n{functions}\n}}",
    )
    return case


def init(case):
    """The config, and what was printed."""
    study = case.with_name("study")
    draft = import_case(case, study, Options())
    return YAML(typ="safe").load(study / "config/config.yaml"), "\n".join(draft.messages())


@skip_on("org", "the case includes templates that only openfoam.com has")
def test_the_authors_function_objects_come_first_and_the_rest_are_named(tmp_path):
    watcher = "residuals" if release().number == 1912 else "solverInfo"
    functions = f"""
        load {{ type forces; {FORCES}; patches (solid); }}
        #include "coefficients"
        spot {{ type probes; libs ("libsampling.so"); fields (U,Uy);
            probeLocations ((4.123456 1.5 0.05) (9 0 0)); }}
        #include "peak"
        #includeFunc flowRatePatch(name=outlet)
        #includeFunc singleGraph
        #includeFunc wallShearStress
        #includeFunc {watcher}
    """
    case = flow_case(tmp_path / "case", BLOCK, functions)
    (case / "system/peak").write_text(
        f"peak {{ {VALUE}; name outlet; operation max; fields (U); writeInterval 70; }}"
    )
    (case / "system/coefficients").write_text(f'drag {{ {COEFFICIENTS}; patches ("bo.*"); }}')
    (case / "system/singleGraph").write_text(
        "start (2.5 -1 0); end (2.5 1.5 0); fields (p);\n"
        '#includeEtc "caseDicts/postProcessing/graphs/sampleDict.cfg"\n'
        '#includeEtc "caseDicts/postProcessing/graphs/graph.cfg"\n'
    )
    config, printed = init(case)
    quantities = config["quantities"]
    assert list(quantities)[:5] == ["load_x", "drag_Cd", "spot_U_0", "peak", "singleGraph_p"]
    assert quantities["load_x"] == {"kind": "force", "patch": "body", "density": 2, "direction": [1, 0, 0]}
    assert quantities["drag_Cd"]["kind"] == "force_coefficient"  # so it agreed with the function object
    assert quantities["spot_U_0"]["point"] == [4.123456, 1.5, 0.05]
    assert quantities["peak"]["column"] == "max(U)_x"
    assert 0 < quantities["singleGraph_p"]["start"][1] < quantities["singleGraph_p"]["end"][1] < 1
    assert quantities["floor_shear"]["of"] == "shear"
    assert "drag" not in quantities
    for left_out in (
        r"load_y, drag_Cl, drag_Cm, spot_Uy_0 \(it is zero by symmetry",
        r"point 1 of spot \(it lies outside",
        r"flowRatePatch\S* \(the boundary conditions fix it",
        rf"{watcher} \(it watches the solver",
    ):
        assert re.search(left_out, printed), printed


def test_calls_for_the_other_line_of_openfoam_are_understood(tmp_path):
    case = flow_case(tmp_path / "case", BLOCK)
    write(
        case,
        "system/functions",
        """
        #includeFunc patchDifference(name=loss, patch1=inlet, patch2=outlet, p)
        #includeFunc graphCell
        (
            name=wake, start=(4 0 0), // behind the block
            end=(4 3 0), U
        )
        // #includeFunc cellMin(p)
        #includeFunc cellMax(name=top, p)
        """,
    )
    if is_org():  # it takes no comment between the arguments
        replace_in(case / "system/functions", "// behind the block", "")
    (case / "system/sampleDict").write_text(
        "fields (p); sets (axis { type uniform; start (0 1 0); end (5 1 0); });"
    )
    key = "patch" if is_org() else "name"
    makefile = f'run:\n\tblockMesh\n\tsimpleFoam\npost:\n\tpostProcess -func "patchAverage({key}=body, p)"\n'
    (case / "Makefile").write_text(makefile)
    found = {item.name: item for item in function_objects(find_installation(), case, {}, [makefile])}
    assert {name: item.type for name, item in found.items()} == {
        "loss": "fieldValueDelta",
        "wake": "sets",
        "top": "volFieldValue",
        f"patchAverage({key}=body,p)": "surfaceFieldValue",
        "sampleDict": "sets",
    }
    quantities = init(case)[0]["quantities"]
    assert quantities["loss"] == {"kind": "pressure_drop", "inlet": "inlet", "outlet": "outlet"}
    assert quantities["wake_U"]["end"] == [4, 3, 0]
    assert quantities["top"] == {"kind": "volume_maximum", "field": "p"}
    assert quantities["patchAverage_body_p"] == {"kind": "patch_average", "field": "p", "patch": "body"}


def test_a_name_keeps_what_tells_the_quantities_of_a_call_apart():
    call = "forceCoeffsIncompressible(patches=(wing),magUInf=1e1,CofR=(0-0.50),lRef=.5)"
    assert name_of(call, "Cd") == "forceCoeffsIncompressible_wing_Cd"
    assert name_of("probes(points=((0 1 0) (1 1 0)), U)", 1) == "probes_U_1"
    assert name_of("long" * 20, "Cl").endswith("_Cl")


def test_a_step_gets_its_reattachment_and_a_drop_between_planes(tmp_path):
    case = flow_case(tmp_path / "case", STEP)
    write(
        case,
        "0/C",
        "dimensions [0 1 0 0 0]; internalField nonuniform List<vector> 1((0 0 0));",
        "volVectorField",
    )
    config, printed = init(case)
    quantities = config["quantities"]
    assert list(quantities) == ["pressure_drop", "reattachment", "kinetic_energy"]
    assert 0 < quantities["pressure_drop"]["upstream"]["point"][0] < 1  # before the step
    assert 1 < quantities["reattachment"]["start"] < 1.1
    assert quantities["reattachment"]["optional"]
    assert config["solver"]["stop"] == "quantities"
    entries = config["solver"]["entries"]
    assert entries["system/controlDict"]["endTime"] >= 5000
    assert entries["system/fvSolution"] == {'solvers/"p.*"/tolerance': 1e-12}
    assert config["analysis"] == {"formal_order": 2, "method": "recommended"}  # the case does not solve k
    assert re.search(r"Processor time to expect: about \d+ (s|min).*Disk: about \d+ MB", printed)


@pytest.mark.parametrize(("plan", "loads"), [(BLOCK, ["drag"]), ([".....", *BLOCK], ["drag", "lift"])])
def test_a_body_gets_a_lift_only_if_it_is_off_centre(plan, loads, tmp_path):
    config, _ = init(flow_case(tmp_path / "case", plan, scheme="upwind", sides="slip"))
    assert list(config["quantities"]) == loads
    assert config["analysis"]["formal_order"] == 1


def test_hot_walls_get_their_heat_flux(tmp_path):
    case = channel(tmp_path / "case", turbulent=True, gas=True)
    controls = (case / "system/controlDict").read_text().partition("functions")[0]
    (case / "system/controlDict").write_text(controls + "application rhoSimpleFoam;")
    quantities = init(case)[0]["quantities"]
    assert quantities["floor_heat_flux"] == {"kind": "wall_heat_flux", "patch": "floor"}
    assert quantities["outlet_T"] == {
        "kind": "patch_average",
        "field": "T",
        "patch": "outlet",
        "weight": "flux",
        "optional": True,
    }


@pytest.mark.parametrize(
    ("end", "kinds", "statistic"),
    [
        (0.2, {"front_x": "shock_position", "surface_height": "shock_position"}, None),
        # The column is about 1 high, and has 4 to go at sqrt(g·h).
        (
            2,
            {"surface_height": "line_integral"},
            {"kind": "window_mean", "start": 0, "end": pytest.approx(1.3, rel=0.2)},
        ),
    ],
)
def test_a_column_of_water_gets_its_front_or_else_means_over_the_splash(end, kinds, statistic, tmp_path):
    case = flow_case(tmp_path / "case", DUCT, end=end)
    replace_in(
        case / "system/controlDict", *map(native_text, ("application pimpleFoam", "application interFoam"))
    )
    replace_in(case / "0/U", "(1 0 0)", "(0 0 0)")
    (case / "0/p_rgh").write_text((case / "0/p").read_text())
    (case / "0/alpha.water").write_text((case / "0/p").read_text())
    write(case, "constant/g", "value (0 -9.81 0);")
    water = "boxToCell { box (0 0 0) (1 1 1); fieldValues (volScalarFieldValue alpha.water 1); }"
    write(case, "system/setFieldsDict", f"defaultFieldValues (); regions ({water});")
    (case / "Allrun").write_text("blockMesh\nsetFields\ninterFoam\n")
    draft = import_case(case, tmp_path / "study", Options(trial=False))
    quantities = draft.values("quantities")
    assert {name: keys["kind"] for name, keys in quantities.items() if "end" in keys} == kinds
    for keys in quantities.values():
        assert keys.get("statistic") == statistic
    assert draft.values("analysis")["formal_order"] == 1


def test_a_body_that_sheds_gets_statistics(tmp_path):
    config, _ = init(flow_case(tmp_path / "case", BLOCK, end=100, sides="slip"))
    statistics = {name: keys["statistic"] for name, keys in config["quantities"].items()}
    assert (statistics["drag"], statistics["lift_rms"]) == ("mean", "rms")
    assert statistics["lift_frequency"] == "frequency"
    assert "stop" not in config["solver"]


def test_means_start_where_the_authors_averaging_does(tmp_path):
    functions = """
        means { type fieldAverage; libs ("libfieldFunctionObjects.so"); timeStart 30;
            fields (U { mean on; prime2Mean off; base time; }); }
        cut { type sets; libs ("libsampling.so"); setFormat raw; interpolationScheme cell; fields (U);
            writeControl writeTime;
            sets (mid { type uniform; axis y; start (2 0 0); end (2 2 0); nPoints 9; }); }
    """
    quantities = init(flow_case(tmp_path / "case", DUCT, functions, end=60))[0]["quantities"]
    assert quantities["pressure_drop"]["statistic"] == {"kind": "mean", "start": 30}
    assert quantities["cut_U"]["field"] == "UMean"


def test_a_short_transient_is_taken_at_its_end_and_told_of_statistics(tmp_path):
    config, _ = init(flow_case(tmp_path / "case", BLOCK, end=1))
    assert not any("statistic" in keys for keys in config["quantities"].values())
    assert "`statistic: mean`" in (tmp_path / "study/config/config.yaml").read_text()


def test_a_field_that_exists_on_walls_only_is_read_from_the_wall(tmp_path):
    case = flow_case(tmp_path / "case", DUCT)
    (case / "system/sampleDict").write_text(
        "fields (wallShearStress); sets (top { type face; start (1 2 0); end (3 2 0); });"
    )
    shear = init(case)[0]["quantities"]["sampleDict_wallShearStress"]
    assert shear == {
        "kind": "wall_profile",
        "of": "shear",
        "patch": "roof",
        "coordinate": "x",
        "start": 1,
        "end": 3,
    }


def test_the_trial_finds_a_broken_case(tmp_path):
    _, printed = init(flow_case(tmp_path / "case", DUCT, scheme="linearUpwind"))
    assert re.search(rf"OPEN: The case failed in a trial on \d+ cells.*{program_of('simpleFoam')}", printed)


def test_the_trial_drops_a_quantity_that_cannot_be_measured(tmp_path):
    probe = 'spot { type probes; libs ("libsampling.so"); fields (T); probeLocations ((1 1 0.05)); }'
    config, printed = init(flow_case(tmp_path / "case", DUCT, probe))
    assert "spot_T" not in config["quantities"]
    assert "spot_T (it failed in the trial: There is no field 'T'" in printed


def test_a_scaled_flow_rate_is_read_as_its_author_writes_it(tmp_path):
    rate = f"{VALUE}; name outlet; operation sum; fields (phi);"
    case = flow_case(tmp_path / "case", DUCT, f"plain {{ {rate} }} litres {{ {rate} scaleFactor 1000; }}")
    # A pressure drives the flow, so no condition fixes its rate.
    replace_in(
        case / "0/U", "inlet { type fixedValue; value uniform (1 0 0); }", "inlet { type zeroGradient; }"
    )
    replace_in(case / "0/p", "outlet {", "inlet { type fixedValue; value uniform 1; } outlet {")
    quantities = init(case)[0]["quantities"]
    assert (quantities["plain"]["kind"], quantities["litres"]["kind"]) == ("flow_rate", "history")


@pytest.mark.parametrize("sides", [8, 28, 100])
def test_a_probe_on_a_round_body_lies_outside_the_true_circle(sides):
    angles = 2 * np.pi * np.arange(sides) / sides
    outward = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    faces = SimpleNamespace(positions=outward * np.cos(np.pi / sides), normals=-outward)
    flow = SimpleNamespace(domain=True, walls=["cylinder"], faces=lambda _: faces)
    foot, clear = map(np.linalg.norm, _on_nearest_wall(flow, np.array([3.0, 0, 0])))
    assert foot < 1 < clear < 1 + (1 - foot)
