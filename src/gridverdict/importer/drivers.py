"""Programs of a case's author, in Python and the like, which are not followed but may prepare the case."""

import re
from dataclasses import dataclass

from gridverdict.importer.programs import PREPARING, Role, role_of

_NO_CODE = re.compile(r"(?s:^\s*(\"\"\"|''').*?\1)|(^|\s)#.*|^\s*%.*", re.MULTILINE)
_STARTS_PROGRAMS = re.compile(
    r"subprocess|\bsystem\s*\(|Popen|\b(run|call|unix)\s*\(|PyFoam|foamlib|foampy|shell:|^\t|^\s*!",
    re.MULTILINE,
)
_WRITES = re.compile(
    r"""open\s*\([^\n]*['"][wa]\+?[bt]?['"]|write_(text|bytes)|writeFile|savetxt|\bcopy(file|tree|2)?\s*\("""
    r"""|\.open\(\s*['"][wa]|['"]r\+['"]|to_csv"""
    r"|\b(move|rename)\s*\(|inplace|\bsed\s+-i|\bcp\s|foamDictionary|Foam(Field)?File|FoamCase"
)
_NAMES_AN_INPUT = re.compile(
    r"""(?<![\w.])(0(\.ori?g)?|constant|system)[/\\]|['"](0(\.ori?g)?|constant|system)['"]\)?\s*[,/]"""
    r"""|(\wDict|\wProperties|fv(Schemes|Solution|Options|Models|Constraints))['"]|FoamCase"""
)
# These start whichever solver the case names.
_RUNS_THE_CASE = re.compile(r"FoamCase(?s:.*)\.run\(|\b(Basic|Analyzed|Convergence)Runner\(|Allrun")
_SNAKE_CASE = re.compile(r"_([a-z])")


@dataclass(frozen=True)
class Driver:
    """What the words in such a program tell of it."""

    named: frozenset[str]  # the programs that mesh or prepare, or their dictionaries
    started: frozenset[str]  # those of them that it seems to start
    runs_solver: bool
    writes_input: bool

    @classmethod
    def of(cls, text: str) -> "Driver":
        code = _NO_CODE.sub("", text)
        words = set(re.findall(r"[A-Za-z]\w+", code))
        # Libraries such as foamlib name their methods after the programs, as in block_mesh.
        words |= {_SNAKE_CASE.sub(lambda part: part[1].upper(), word) for word in words if "foamlib" in words}
        commands = words if _STARTS_PROGRAMS.search(code) else set()
        names_solver = any(role_of(word) is Role.SOLVER for word in commands - {"PyFoam", "paraFoam"})
        return cls(
            named=_preparing({word.removesuffix("Dict") for word in words}),
            started=_preparing(commands),
            runs_solver=names_solver or bool(commands and _RUNS_THE_CASE.search(code)),
            writes_input=bool(_WRITES.search(code) and _NAMES_AN_INPUT.search(code)),
        )

    def beyond(self, programs: set[str]) -> str:
        """Say what it may do to the case that running `programs` does not. The text is empty if nothing."""
        deeds = ["writes the case's input"] * self.writes_input
        # A study finds the features of its surfaces itself.
        if others := sorted(name for name in self.started - programs if "surfaceFeature" not in name):
            deeds.append(f"runs {', '.join(others)}")
        return " and ".join(deeds)


def _preparing(words: set[str]) -> frozenset[str]:
    return frozenset(word for word in words if role_of(word) in PREPARING)
