"""Which files make up a user's case, and copying them. The case itself is only ever read."""

import gzip
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from pathlib import Path

from gridverdict.base.errors import InputError
from gridverdict.base.reads import Environment
from gridverdict.config.solvers import OpenFoamSolver
from gridverdict.foam.leftovers import is_derived_field

PACKED_TIMES = "iterates.packed"  # the folder of a finished solve's earlier iterates
# Everything else is copied. Which of it decides a result is found in `case_reads.py`.
_NOT_INPUTS = (
    *(".*", "*~", "*.bak", "*.swp", "__pycache__", "polyMesh", "polyMesh.*"),
    *("log", "log.*", "*.log", "logs", "*.foam", "*.OpenFOAM", "*.blockMesh"),
)
_NOT_INPUTS_AT_TOP = (
    PACKED_TIMES,
    *("processor*", "postProcessing", "dynamicCode", "VTK", "EnSight", "results", "Snakefile", "slurm-*"),
    *("All*", "README*", "*.md", "*.png", "*.jpg", "*.svg", "*.eps", "*.pdf", "*.pvsm", "*.xlsx", "*.ipynb"),
)
_TIME = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
INCLUDED = "included"  # the folder of a copy that gets what its files name outside the case
_ORIGINAL_SUFFIXES = (".orig", ".org")
INCLUDE = re.compile(r'(#(?:include|includeIfPresent|sinclude)\s+")([^"\n]+)(")')
_LARGEST_DICTIONARY = 1_000_000
# Six digits, OpenFOAM's default, would round away the differences between fine meshes.
_FULL_PRECISION = {"writeFormat": "binary", "writePrecision": 17, "writeCompression": "off"}


def read_case_text(path: Path) -> str:
    """Return the text of `path` or of its gzipped form."""
    packed = path.with_name(f"{path.name}.gz")
    if not path.exists() and packed.exists():
        path = packed
    content = path.read_bytes()
    return (gzip.decompress(content) if path.suffix == ".gz" else content).decode(errors="surrogateescape")


def _write_case_text(path: Path, text: str) -> None:
    path.write_bytes(text.encode(errors="surrogateescape"))


def time_folders(case: Path) -> list[Path]:
    """Return the time folders, earliest first."""
    folders = [path for path in case.iterdir() if _TIME.fullmatch(path.name) and path.is_dir()]
    return sorted(folders, key=lambda path: float(path.name))


def is_initial(name: str) -> bool:
    """Tell whether the file of this name in the copy lies among the initial fields."""
    return bool(_TIME.fullmatch(name.partition("/")[0]))


def case_files(case: Path, files: Mapping[str, Path] | None = None) -> dict[str, Path]:
    """Return the files of a case's copy, by their name in it. Results and the mesh are left out.

    `files` are laid over the case's own, as `solver.files` says.
    """
    found = _without_derived_fields(own_files(case))
    for name, source in (files or {}).items():
        if not source.is_dir():
            found[name] = source
            continue
        if _TIME.fullmatch(name):
            found = {other: path for other, path in found.items() if not is_initial(other)}
        found |= _without_derived_fields(_by_name(source, name))
    return found


def _without_derived_fields(files: dict[str, Path]) -> dict[str, Path]:
    return {name: path for name, path in files.items() if not (is_initial(name) and is_derived_field(path))}


def own_files(case: Path) -> dict[str, Path]:
    """Return the case's own files by name.

    The keys of release 057d1c9 hashed exactly these, so `plan/release_keys.py` relies on them.
    """
    if not case.is_dir():
        return {}  # as of a case that a script has yet to make
    times = time_folders(case)
    files = _initial_fields(case, times)
    for path in sorted(case.iterdir()):
        initial = path in times or path.name.startswith("0.or")
        if not (initial or _matches(path, _NOT_INPUTS + _NOT_INPUTS_AT_TOP) or (path / "Snakefile").exists()):
            files |= _by_name(path, path.name)
    # Where older versions keep it.
    for path in sorted(case.glob("constant/polyMesh/blockMeshDict*")):
        files.setdefault(f"system/{path.name.removesuffix('.gz')}", path)
    return files


def _initial_fields(case: Path, times: list[Path]) -> dict[str, Path]:
    pristine = next(filter(Path.is_dir, (case / f"0{suffix}" for suffix in _ORIGINAL_SUFFIXES)), None)
    if pristine is None:
        return _by_name(times[0], times[0].name) if times else {}
    files = _by_name(pristine, "0")
    scripts = "".join(read_case_text(path) for path in case.glob("Allrun*") if path.is_file())
    if (case / "0").is_dir() and not re.search(r"restore0Dir|0\.ori?g", scripts):
        # Nothing restores 0 here, so it is what OpenFOAM would read.
        files |= {name: path for name, path in _by_name(case / "0", "0").items() if not fits_one_mesh(path)}
    return files


def _by_name(root: Path, name: str) -> dict[str, Path]:
    files = {Path(name, path.relative_to(root)).as_posix().removesuffix(".gz"): path for path in _walk(root)}
    for original in [name for name in files if name.endswith(_ORIGINAL_SUFFIXES)]:
        plain = original.rpartition(".")[0]
        if plain not in files or fits_one_mesh(files[plain]):
            files[plain] = files[original]
    return files


def _walk(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    elif path.is_dir():
        # Reversed, so that a plain file wins over its gzipped twin, as in OpenFOAM.
        for child in sorted(path.iterdir(), reverse=True):
            if not _matches(child, _NOT_INPUTS):
                yield from _walk(child)


def _matches(path: Path, patterns: tuple[str, ...]) -> bool:
    return any(fnmatch(path.name, pattern) for pattern in patterns)


def fits_one_mesh(field: Path) -> bool:
    with gzip.open(field) if field.suffix == ".gz" else field.open("rb") as stream:
        return bool(re.search(rb"nonuniform\s+(List<\w+>\s*)?[1-9]", stream.read(_LARGEST_DICTIONARY)))


def outside_includes(case: Path) -> dict[str, Path]:
    """Return the files beyond the case that it includes by a plain path, by their path from the case."""
    found: dict[str, Path] = {}
    pending = list(own_files(case).values())
    while pending:
        source = pending.pop()
        for include in INCLUDE.finditer(dictionary_text(source)):
            target = _outside_target(case, source, include[2])
            if not target:
                continue
            name = os.path.relpath(target, case.resolve())
            if name not in found:
                found[name] = target
                pending.append(target)
    return found


def polymesh_files(case: Path) -> dict[str, Path]:
    """Return the mesh that a case or a polyMesh folder holds, if any."""
    for folder in ("constant/polyMesh/", "constant/polyMesh.orig/", "constant/polyMesh.org/", ""):
        files = {path.name: path for path in case.glob(f"{folder}*") if path.is_file()}
        if files.keys() & {"points", "points.gz"}:
            return files
    return {}


def dictionary_text(path: Path) -> str:
    return read_case_text(path) if path.stat().st_size < _LARGEST_DICTIONARY else ""


def expanded_path(root: Path, written: str) -> Path:
    """Return a file's name with its tags and variables replaced. `root` is the case's absolute path."""
    written = re.sub(r"^(<case>|\$\{?FOAM_CASE\}?)", lambda _: str(root), written)
    written = re.sub(r"^<(system|constant)>", lambda tag: str(root / tag[1]), written)
    return Path(os.path.expandvars(written))


def _outside_target(case: Path, source: Path, written: str) -> Path | None:
    root = case.resolve()
    target = Path(os.path.normpath(source.parent.resolve() / expanded_path(root, written)))
    return target if target.is_file() and not target.is_relative_to(root) else None


def copy_case(solver: OpenFoamSolver, target: Path) -> None:
    """Copy the case's inputs, with `solver.filters` and `entries` applied and output at full precision."""
    from gridverdict.foam.case_reads import CaseReads
    from gridverdict.foam.entries import set_entries
    from gridverdict.foam.filters import apply_filters

    reads = CaseReads(solver, Environment())
    absent = reads.absent()
    for name, source in reads.files.items():
        _copy_file(source, target, name, absent, solver.case)
    for name, filters in solver.filters.items():
        apply_filters(target, name, filters)
    for name, entries in solver.entries.items():
        set_entries(target, name, entries)
    override_controls(target, _FULL_PRECISION)


def _copy_file(
    source: Path, target: Path, name: str, absent: Mapping[tuple[Path, str], Path], case: Path
) -> None:
    """Copy one file. What it names, and the copy would lack, is brought into the folder `included`."""
    copy = target / name
    copy_unpacked(source, copy)
    if os.access(source, os.X_OK):
        copy.chmod(0o755)
    for (holder, written), meant in absent.items():
        if holder != source:
            continue
        inside = f"{INCLUDED}/" + re.sub(r"[^\w.]", "_", os.path.relpath(meant, case.resolve()))
        inside = inside.removesuffix(".gz")
        if meant.is_dir():
            shutil.copytree(meant, target / inside, dirs_exist_ok=True, ignore_dangling_symlinks=True)
        elif not (target / inside).exists():
            _copy_file(meant, target, inside, absent, case)
        beside = os.path.relpath(target / inside, copy.parent)
        quoted = re.escape(f'"{written}"')
        text = re.sub(rf"(#s?include\w*\s+){quoted}", rf'\1"{beside}"', read_case_text(copy))
        text = re.sub(rf"{quoted}|(?<=\s){re.escape(written)}(?=\s*;)", f'"$FOAM_CASE/{inside}"', text)
        _write_case_text(copy, text)


def copy_unpacked(source: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        with gzip.open(source) if source.suffix == ".gz" else source.open("rb") as stream:  # noqa: SIM117
            with copy.open("wb") as out:
                shutil.copyfileobj(stream, out)
    except (gzip.BadGzipFile, EOFError) as error:
        raise InputError(f"{source} is not a whole gzip file ({error}). Restore it.") from error


def override_controls(case: Path, entries: Mapping[str, object]) -> None:
    """Append entries to controlDict. A later entry wins, whatever macros the file uses."""
    lines = "".join(f"{key} {value};\n" for key, value in entries.items())
    with (case / "system" / "controlDict").open("a", encoding="utf-8") as stream:
        stream.write(f"\n// Set by gridverdict\n{lines}")
