"""The studies that a report rests on. The Snakefile loads this, so it imports nothing heavy."""

from contextlib import chdir
from pathlib import Path

from pydantic import BaseModel

from gridverdict.base.errors import GridverdictError
from gridverdict.base.files import file_digest
from gridverdict.config.loading import CONFIG
from gridverdict.plan.opening import is_analysed, open_plan
from gridverdict.plan.runs import Plan
from gridverdict.records.jobs import Record
from gridverdict.records.layout import Layout

CITED = "rests_on.json"


class Citation(BaseModel):
    folder: Path
    title: str
    summary: Path | None = None
    sha256: str | None = None  # of the summary
    problem: str | None = None  # why there is none to cite


class Citations(Record):
    studies: list[Citation]


def cite(plan: Plan, layout: Layout) -> Citation:
    citation = Citation(folder=layout.root, title=plan.config.report.title or plan.config.name)
    if is_analysed(plan, layout):
        citation.summary, citation.sha256 = layout.summary, file_digest(layout.summary)
    elif layout.summary.exists():
        citation.problem = "Its results are not those of its present config and case. Run it again."
    else:
        citation.problem = "It has no results. Run it."
    return citation


def citations(plan: Plan) -> list[Citation]:
    """Return the studies that the report rests on. Call it in the study's folder."""
    return [_cite_folder(folder) for folder in dict.fromkeys(plan.config.report.rests_on)]


def citations_changed(plan: Plan, layout: Layout, folder: Path) -> bool:
    """Tell whether the report cites other results than there are now.

    They cannot be in the report's key, which is fixed before the cited studies of a hierarchy have run.
    """
    if not (plan.config.report.rests_on and layout.stamp("report", plan.report).exists()):
        return False
    with chdir(folder):
        present = citations(plan)
    try:
        return Citations.read(layout.report.with_name(CITED)).studies != present
    except GridverdictError:
        return True


def _cite_folder(folder: Path) -> Citation:
    if folder.resolve() == Path.cwd():
        problem = "It is this study itself. Remove it from `report.rests_on`."
    elif not (folder / CONFIG).is_file():
        problem = "The folder is missing or holds no study. Correct `report.rests_on`."
    else:
        try:
            plan = open_plan(folder)
            return cite(plan, Layout(plan.config.name, folder))
        except (GridverdictError, OSError) as error:
            problem = f"It cannot be opened: {error} Mend its config."
    return Citation(folder=folder, title=folder.as_posix(), problem=problem)
