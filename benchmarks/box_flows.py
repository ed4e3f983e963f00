"""Small two-dimensional OpenFOAM cases in a box with rectangular obstacles, cheap enough to run for long."""

from dataclasses import dataclass, field
from itertools import pairwise, product
from pathlib import Path

WALL = ("wall", "type noSlip;", "type zeroGradient;")
SLIP = ("patch", "type slip;", "type zeroGradient;")
INFLOW = ("patch", "type fixedValue; value uniform (1 0 0);", "type zeroGradient;")
LID = ("wall", "type fixedValue; value uniform (1 0 0);", "type zeroGradient;")
OUTFLOW = (
    "patch",
    "type inletOutlet; inletValue uniform (0 0 0); value uniform (0 0 0);",
    "type fixedValue; value uniform 0;",
)
Axis = tuple[list[float], list[int], list[float]]
"""The blocks' edges, and each block's cells and grading."""


@dataclass(frozen=True)
class Box:
    x: Axis
    y: Axis
    viscosity: float
    step: float
    steps: int
    probes: list[tuple[float, float]]
    solid: list[tuple[int, int]] = field(default_factory=list)  # blocks that are left out
    sides: dict[str, tuple[str, str, str]] = field(default_factory=dict)  # walls, unless named here
    temperatures: dict[str, float] = field(default_factory=dict)  # of sides; these make the flow buoyant
    convection: str = "linearUpwind grad(U)"

    def write(self, case: Path, steady: bool = False) -> None:
        solver = "simpleFoam" if steady else "buoyantBoussinesqPimpleFoam" if self.temperatures else "icoFoam"
        files = {
            "system/controlDict": f"application {solver}; startFrom startTime; startTime 0; stopAt endTime;"
            f"endTime 1; deltaT {1 if steady else self.step}; writeControl timeStep; writeInterval 1;",
            "system/blockMeshDict": self._mesh(),
            "system/fvSchemes": self._schemes(steady),
            "system/fvSolution": _SOLUTION + (_RELAXATION if steady else ""),
            "constant/transportProperties": f"transportModel Newtonian; nu {self.viscosity};"
            "beta 1; TRef 0; Pr 0.7; Prt 1;",
            "constant/turbulenceProperties": "simulationType laminar;",
            "constant/g": "dimensions [0 1 -2 0 0 0 0]; value (0 -1 0);",
        }
        for name, text in files.items():
            _write(case / name, "dictionary", text)
        self._write_fields(case / "0")

    def _write_fields(self, folder: Path) -> None:
        kinds = {side: self.sides.get(side, WALL) for side in ("left", "right", "bottom", "top", "body")}
        # A slight crossflow breaks the symmetry.
        fields = {"U": ("0 1 -1 0", "(0.02 0.05 0)", {side: kind[1] for side, kind in kinds.items()})}
        fields["p"] = ("0 2 -2 0", "0", {side: kind[2] for side, kind in kinds.items()})
        if self.temperatures:
            held = {side: f"type fixedValue; value uniform {t};" for side, t in self.temperatures.items()}
            calculated = dict.fromkeys(kinds, "type calculated; value uniform 0;")
            fields["T"] = ("0 0 0 1", "0", dict.fromkeys(kinds, "type zeroGradient;") | held)
            fields["alphat"] = ("0 2 -1 0", "0", calculated)
            fields["p_rgh"] = (
                "0 2 -2 0",
                "0",
                dict.fromkeys(kinds, "type fixedFluxPressure; rho rhok; value uniform 0;"),
            )
        for name, (units, start, conditions) in fields.items():
            patches = " ".join(f"{side} {{ {text} }}" for side, text in conditions.items())
            text = f"dimensions [{units} 0 0 0]; internalField uniform {start};\n"
            text += f"boundaryField {{ {patches} defaultFaces {{ type empty; }} }}"
            _write(folder / name, "volVectorField" if name == "U" else "volScalarField", text)

    def _mesh(self) -> str:
        (xs, nx, gx), (ys, ny, gy) = self.x, self.y
        points = [f"({x} {y} {z})" for z, y, x in product((0, 1), ys, xs)]
        layer = len(xs) * len(ys)
        blocks, faces = [], {side: [] for side in ("left", "right", "bottom", "top", "body")}
        for i, j in product(range(len(nx)), range(len(ny))):
            if (i, j) in self.solid:
                continue
            first = j * len(xs) + i
            corners = [first, first + 1, first + 1 + len(xs), first + len(xs)]
            labels = " ".join(str(corner + offset) for offset in (0, layer) for corner in corners)
            blocks.append(f"hex ({labels}) ({nx[i]} {ny[j]} 1) simpleGrading ({gx[i]} {gy[j]} 1)")
            beside = {"bottom": (i, j - 1), "right": (i + 1, j), "top": (i, j + 1), "left": (i - 1, j)}
            for (side, (k, m)), (a, b) in zip(beside.items(), pairwise([*corners, first]), strict=True):
                face = f"({a} {b} {b + layer} {a + layer})"
                if (k, m) in self.solid:
                    faces["body"].append(face)
                elif not (0 <= k < len(nx) and 0 <= m < len(ny)):
                    faces[side].append(face)
        patches = [
            f"{side} {{ type {self.sides.get(side, WALL)[0]}; faces ({' '.join(listed)}); }}"
            for side, listed in faces.items()
        ]
        sections = {"vertices": points, "blocks": blocks, "boundary": patches}
        return "\n".join(f"{name} ({' '.join(items)});" for name, items in sections.items())

    def _schemes(self, steady: bool) -> str:
        return (
            f"ddtSchemes {{ default {'steadyState' if steady else 'backward'}; }}\n"
            f"divSchemes {{ default Gauss linear; div(phi,U) {'bounded' * steady} Gauss {self.convection};"
            "div(phi,T) Gauss limitedLinear 1; }\n"
            "gradSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear orthogonal; }\n"
            "interpolationSchemes { default linear; } snGradSchemes { default orthogonal; }"
        )


_SOLUTION = """solvers {
    "p.*" { solver PCG; preconditioner DIC; tolerance 1e-12; relTol 0.03; }
    "(U|T).*" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.003; }
}
PISO { nCorrectors 2; pRefCell 0; pRefValue 0; }
PIMPLE { nCorrectors 2; pRefCell 0; pRefValue 0; }
SIMPLE { consistent yes; pRefCell 0; pRefValue 0; }
"""
_RELAXATION = "relaxationFactors { equations { U 0.9; } }"


def _write(path: Path, kind: str, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{text}\n")


_STREAM = {"left": INFLOW, "right": OUTFLOW, "bottom": SLIP, "top": SLIP}
_TO_WALLS = "((1 1 4) (1 1 0.25))"
BOXES = {
    "square cylinder": Box(
        x=([-4, -0.5, 0.5, 10], [8, 7, 26], [0.2, 1, 4]),
        y=([-4, -0.5, 0.5, 4], [10, 7, 10], [0.2, 1, 5]),
        solid=[(1, 1)],
        sides=_STREAM,
        viscosity=1 / 150,
        step=0.125,
        steps=5000,
        probes=[(2, 0.3), (4, 0.8), (7, 0.4)],
    ),
    "two cylinders abreast": Box(
        x=([-4, -0.5, 0.5, 10], [7, 5, 24], [0.25, 1, 3]),
        y=([-7, -1.6, -0.6, 0.6, 1.6, 7], [9, 5, 6, 5, 9], [0.15, 1, 1, 1, 6]),
        solid=[(1, 1), (1, 3)],
        sides=_STREAM,
        viscosity=1 / 150,
        step=0.16,
        steps=24000,
        probes=[(2, 1.5), (3, 0), (6, -2)],
    ),
    "confined jet": Box(
        x=([-1, 0, 16, 17], [3, 36, 3], [1, 1.5, 1]),
        y=([-3.5, -0.5, 0.5, 3.5], [9, 5, 9], [0.5, 1, 2]),
        solid=[(0, 0), (0, 2), (2, 0), (2, 2)],
        sides={"left": INFLOW, "right": OUTFLOW},
        viscosity=1 / 1500,
        step=0.5,
        steps=24000,
        probes=[(5, 0.3), (9, -1), (13, 2)],
    ),
    "Rayleigh-Bénard cell": Box(
        x=([0, 2], [36], [_TO_WALLS]),
        y=([0, 1], [22], [_TO_WALLS]),
        temperatures={"bottom": 0.5, "top": -0.5},
        convection="linear",
        viscosity=2e-4,
        step=0.08,
        steps=24000,
        probes=[(0.3, 0.2), (1.1, 0.5), (1.6, 0.9)],
    ),
    "flow over a rib": Box(
        x=([-3, 0, 0.5, 14], [8, 3, 40], [0.3, 1, 3]),
        y=([0, 1, 2.5], [8, 10], [1, 1.5]),
        solid=[(1, 0)],
        sides={"left": INFLOW, "right": OUTFLOW},
        viscosity=1 / 1000,
        convection="LUST grad(U)",
        step=0.08,
        steps=20000,
        probes=[(4, 0.9), (7, 0.5), (10, 1.8)],
    ),
    "staggered cylinders": Box(
        x=([-3, 0, 1, 3, 4, 12], [6, 5, 8, 5, 18], [0.3, 1, 1, 1, 3]),
        y=([-3, -1, 0, 1, 4], [6, 5, 5, 8], [0.5, 1, 1, 2.5]),
        solid=[(1, 1), (3, 2)],
        sides={"left": INFLOW, "right": OUTFLOW},
        viscosity=1 / 400,
        step=0.12,
        steps=20000,
        probes=[(2, 1.2), (5.5, 0.2), (9, -1)],
    ),
    "plate across a stream": Box(
        x=([-4, -0.1, 0.1, 10], [9, 2, 28], [0.15, 1, 5]),
        y=([-4, -0.5, 0.5, 4], [10, 7, 10], [0.2, 1, 5]),
        solid=[(1, 1)],
        sides=_STREAM,
        viscosity=1 / 120,
        step=0.1,
        steps=9000,
        probes=[(1.5, 0.4), (4, 0.9), (7, 0.3)],
    ),
    "cylinders in tandem": Box(
        x=([-3, 0, 1, 6, 7, 14], [6, 5, 14, 5, 14], [0.3, 1, 1, 1, 3]),
        y=([-3.5, -0.5, 0.5, 3.5], [8, 6, 8], [0.25, 1, 4]),
        solid=[(1, 1), (3, 1)],
        sides=_STREAM,
        viscosity=1 / 200,
        step=0.14,
        steps=9000,
        probes=[(3, 0.4), (8.5, 0.6), (11, -1)],
    ),
    "cylinder near a wall": Box(
        x=([-3, 0, 1, 11], [7, 6, 26], [0.3, 1, 3]),
        y=([0, 1, 2, 5], [7, 6, 9], [1, 1, 4]),
        solid=[(1, 1)],
        sides={"left": INFLOW, "right": OUTFLOW, "top": SLIP},
        viscosity=1 / 300,
        step=0.1,
        steps=9000,
        probes=[(2.5, 1.8), (5, 0.7), (8, 2.4)],
    ),
    "long cylinder": Box(
        x=([-3, 0, 2, 10], [6, 8, 20], [0.3, 1, 3]),
        y=([-3.5, -0.5, 0.5, 3.5], [8, 6, 8], [0.25, 1, 4]),
        solid=[(1, 1)],
        sides=_STREAM,
        viscosity=1 / 250,
        step=0.16,
        steps=5000,
        probes=[(3.5, 0.4), (6, -0.8)],
    ),
    "cylinder between walls": Box(
        x=([-2, 0, 1, 8], [5, 6, 22], [0.4, 1, 2]),
        y=([-2, -0.5, 0.4, 2], [7, 6, 7], [1, 1, 1]),
        solid=[(1, 1)],
        sides={"left": INFLOW, "right": OUTFLOW},
        viscosity=1 / 120,
        step=0.1,
        steps=5000,
        probes=[(2.5, 0.4), (5, -0.7)],
    ),
    "unsteady cavity": Box(
        x=([0, 1], [26], [_TO_WALLS]),
        y=([0, 1], [26], [_TO_WALLS]),
        sides={"top": LID},
        viscosity=1 / 30000,
        convection="linear",
        step=0.06,
        steps=24000,
        probes=[(0.1, 0.15), (0.85, 0.2), (0.1, 0.85)],
    ),
}
