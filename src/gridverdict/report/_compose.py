"""The report as a document."""

from importlib.metadata import version

from gridverdict.report._context import Context
from gridverdict.report._document import Document, Section
from gridverdict.report._words import counted
from gridverdict.report.plots._drawing import drawn
from gridverdict.report.sections._checklist import checklist
from gridverdict.report.sections._comparisons import comparisons
from gridverdict.report.sections._convergence import convergence
from gridverdict.report.sections._findings import first_page
from gridverdict.report.sections._grid_study import grid_study
from gridverdict.report.sections._provenance import provenance, runs
from gridverdict.report.sections._rests_on import rests_on
from gridverdict.report.sections._setup import grids, numerics
from gridverdict.report.sections._statement import references
from gridverdict.report.sections._uncertainty import uncertainty


def compose(context: Context) -> Document:
    summary, settings = context.summary, context.plan.config.report if context.plan else None
    source = f"with {summary.solver}" if summary.solver else "" if summary.runs else "from a table"
    scope = f"Grid study on {counted(len(summary.levels), 'mesh', 'meshes')} {source}".strip()
    sections = [
        Section("Grids", grids(context)),
        Section("Numerics and models", numerics(context)),
        Section("Convergence evidence", convergence(context)),
        Section("Grid study", grid_study(context)),
        *comparisons(context),
        Section("Uncertainty statement", uncertainty(context)),
        Section("What this study rests on", rests_on(context)),
        Section("What was and was not assessed", checklist(context)),
        Section("Runs", runs(context)),
        Section("Provenance", provenance(context)),
        Section("References", references(context)),
    ]
    document = Document(
        (settings and settings.title) or summary.name,
        f"{scope if summary.levels else 'No level finished'} · gridverdict {version('gridverdict')}",
        first_page(context),
        sections,
    )
    return drawn(document, not settings or settings.plots)
