"""Writes the body of Ahmed, Ramm and Faltin (SAE 840300, 1984), without its stilts, in metres.

x is 0 at the rear face and z is 0 on the floor. Run `python make_body.py` after changing a size.
"""

from math import cos, radians, sin
from pathlib import Path

LENGTH, WIDTH, HEIGHT, CLEARANCE = 1.044, 0.389, 0.288, 0.05
NOSE_RADIUS, NOSE_FACETS = 0.1, 30
SLANT_LENGTH, SLANT_ANGLE = 0.222, radians(25)


def section(x: float, inset: float = 0, drop: float = 0) -> list[tuple[float, float, float]]:
    y, low, high = WIDTH / 2 - inset, CLEARANCE + inset, CLEARANCE + HEIGHT - inset - drop
    return [(x, -y, low), (x, y, low), (x, y, high), (x, -y, high)]


angles = [radians(90 * step / NOSE_FACETS) for step in range(NOSE_FACETS + 1)]
sections = [section(NOSE_RADIUS * (1 - cos(a)) - LENGTH, NOSE_RADIUS * (1 - sin(a))) for a in angles]
sections += [section(-SLANT_LENGTH * cos(SLANT_ANGLE)), section(0, drop=SLANT_LENGTH * sin(SLANT_ANGLE))]

last = 4 * len(sections) - 3
faces = [(4, 3, 2, 1), (last, last + 1, last + 2, last + 3)]
for first in range(1, last, 4):
    corners = [(first + side, first + (side + 1) % 4) for side in range(4)]
    faces += [(a, b, b + 4, a + 4) for a, b in corners]

lines = ["# Written by make_body.py"]
lines += [f"v {x:.6f} {y:.6f} {z:.6f}" for points in sections for x, y, z in points]
lines += [f"f {' '.join(map(str, face))}" for face in faces]
(Path(__file__).parent / "case/constant/triSurface/body.obj").write_text("\n".join(lines) + "\n")
