"""A gas in a closed box keeps the mass of the case's own initial fields, on every level."""

import pytest
from foam_release import skip_on
from rerun_support import notes_now_and_if_solved_earlier, run_missing, write, write_config

HEADER = "FoamFile {{ version 2.0; format ascii; class {}; object any; }}\n"
DICTIONARIES = {
    "system/blockMeshDict": """scale 0.05;
        vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) (4 4 1) simpleGrading (3 1 1));
        defaultPatch { name sides; type empty; }
        boundary (hot { type wall; faces ((0 4 7 3)); }
                  cold { type wall; faces ((1 2 6 5) (0 1 5 4) (3 7 6 2)); });""",
    "system/controlDict": "application buoyantSimpleFoam; endTime 80; deltaT 1; writeInterval 80;",
    "system/fvSchemes": """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
        divSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear corrected; }
        interpolationSchemes { default linear; } snGradSchemes { default corrected; }""",
    "system/fvSolution": """SIMPLE { pRefCell 0; pRefValue 1e5; }
        solvers { p_rgh { solver PCG; preconditioner DIC; tolerance 1e-9; relTol 0.01; }
                  "U|h" { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; } }
        relaxationFactors { fields { p_rgh 0.7; rho 1; } equations { U 0.3; h 0.9; } }""",
    "constant/g": "dimensions [0 1 -2 0 0 0 0]; value (0 0 0);",
    "constant/turbulenceProperties": "simulationType laminar;",
    "constant/thermophysicalProperties": """thermoType { type heRhoThermo; mixture pureMixture;
        transport const; thermo hConst; equationOfState perfectGas; specie specie; energy sensibleEnthalpy; }
        mixture { specie { molWeight 29; } thermodynamics { Cp 1004; Hf 0; }
                  transport { mu 1e-3; Pr 1; } }""",
}
FIELDS = {
    "U": ("0 1 -1 0", "(0 0 0)", "noSlip", "noSlip"),
    "T": ("0 0 0 1", "300", "fixedValue; value uniform 500", "fixedValue; value uniform 300"),
    "p": ("1 -1 -2 0", "1e5", *["calculated; value uniform 1e5"] * 2),
    "p_rgh": ("1 -1 -2 0", "1e5", "zeroGradient", "zeroGradient"),
}
SCRIPT = """
def mass(solution):
    density = solution.field("p").values / solution.field("T").values
    return float(density @ solution.volumes / solution.volumes.sum() / (1e5 / 300))
"""


@pytest.mark.openfoam
@skip_on("org", "the case is written for openfoam.com")
@pytest.mark.parametrize("walls", ["wall", "patch"])
def test_no_first_guess_changes_the_mass(tmp_path, walls):
    for name, text in DICTIONARIES.items():
        kind = "uniformDimensionedVectorField" if name == "constant/g" else "dictionary"
        write(tmp_path / "case" / name, HEADER.format(kind) + text.replace("type wall", f"type {walls}"))
    for name, (units, value, hot, cold) in FIELDS.items():
        sides = f"hot {{ type {hot}; }} cold {{ type {cold}; }} sides {{ type empty; }}"
        text = f"dimensions [{units} 0 0 0]; internalField uniform {value}; boundaryField {{ {sides} }}"
        header = HEADER.format("volVectorField" if name == "U" else "volScalarField")
        write(tmp_path / "case/0" / name, header + text)
    write(tmp_path / "mass.py", SCRIPT)
    write_config(
        tmp_path,
        solver={"kind": "openfoam", "case": "case"},
        mesh={"kind": "blockmesh", "scales": [1, 2]},
        quantities={"mass": {"kind": "python", "file": "mass.py", "function": "mass"}},
    )
    _, values = run_missing(tmp_path)
    assert [values["mass", 1], values["mass", 2]] == pytest.approx([1, 1], abs=2e-5)
    now, earlier = notes_now_and_if_solved_earlier(tmp_path, started_from="coarse")
    assert "changes its mass" in earlier
    assert "earlier gridverdict" not in now
