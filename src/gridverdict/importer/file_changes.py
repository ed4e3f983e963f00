"""The files in which a script leaves a case different from a plain copy of it."""

import filecmp
import re
import shlex
from pathlib import Path

from gridverdict.foam.case import case_files, dictionary_text, is_initial
from gridverdict.foam.leftovers import is_backup
from gridverdict.importer.recipe import Recipe
from gridverdict.importer.workspace import FileContent, Workspace

OUTPUT = re.compile(
    r"log(s|\..*)?|.*\.log|processors?[\d*[].*|postProcessing|VTK|dynamicCode|.*\.(Open)?foam", re.I
)
ORIGINAL_FIELDS = ("0.orig/", "0.org/")
_SURFACE = re.compile("constant/(triSurface|geometry)/")
# Scripts remove these once the mesh is made, and no solver reads them.
_MESHING_FILE = re.compile(r"Dict|\.orig|[sS]urface|Mesh/|geometry")


def add_file_changes(recipe: Recipe, case: Path, workspace: Workspace) -> None:
    for path, source in workspace.placed.items():
        if case in path.parents and not path.relative_to(case).as_posix().startswith(ORIGINAL_FIELDS):
            _lay_over(recipe, case, path.relative_to(case).as_posix(), source)
    removed = []
    for name in case_files(case, recipe.files):
        is_read = name.startswith(("0/", "constant/", "system/")) and not _MESHING_FILE.search(name)
        if is_read and case / name in workspace.removed and not workspace.source(case / name):
            removed.append(name)
    if removed:
        recipe.fields.insert(0, shlex.join(["rm", "-f", *removed]))


def keep_packed_names(recipe: Recipe, case: Path) -> None:
    """A copy unpacks x.obj.gz to x.obj. Where a dictionary names the first, the copy gets that name too."""
    files = case_files(case, recipe.files)
    packed = {name: path for name, path in files.items() if path.suffix == ".gz" and _SURFACE.match(name)}
    dictionaries = [path for name, path in files.items() if packed and name.startswith("system/")]
    text = " ".join(map(dictionary_text, dictionaries))
    for name, path in packed.items():
        if f"{Path(name).name}.gz" in text:
            recipe.files[f"{name}.gz"] = path


def _lay_over(recipe: Recipe, case: Path, name: str, source: FileContent) -> None:
    """Add the file to the recipe, unless a plain copy of the case has it so anyway."""
    name = name.replace("constant/polyMesh/blockMeshDict", "system/blockMeshDict")
    is_later_time = is_initial(name) and name.partition("/")[0] != "0"
    if is_later_time or is_backup(Path(name).name) or "polyMesh" in name or OUTPUT.fullmatch(name):
        return
    held = case_files(case, recipe.files)
    if name == "system/blockMeshDict" and source.filters == ("m4",) and source.path == held.get(f"{name}.m4"):
        return  # the family expands this template itself
    if source.filters:
        recipe.filters[name] = list(source.filters)
    if source.path is None:
        if name not in held or held[name].read_bytes() != source.text.encode(errors="surrogateescape"):
            recipe.texts[name] = source.text
        return
    laid = case_files(case, {**recipe.files, name: source.path})
    moved = [each for each in laid.keys() & held.keys() if laid[each] != held[each]]
    if laid.keys() != held.keys() or not all(filecmp.cmp(laid[each], held[each], False) for each in moved):
        recipe.files[name] = source.path
