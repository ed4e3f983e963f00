"""Why something that a case monitors is left out. What shares a reason is named on one line."""

FLOATS = "the domain is closed, so the pressure's level is arbitrary"
FIXED = "the boundary conditions fix it"
SYMMETRY = "it is zero by symmetry"
DRAWS = "it draws pictures"
ON_WALLS = "the field exists on walls only"
