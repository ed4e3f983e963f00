"""The verdicts of other studies, as a report or an overview cites them."""

from gridverdict._errors import InputError
from gridverdict.analysis._summary import Summary
from gridverdict.report._citations import Citation
from gridverdict.report._context import Context
from gridverdict.report._document import Block, Finding, Heading, Paragraph
from gridverdict.report.sections._findings import findings, results_table, run_warnings, tally


def rests_on(context: Context) -> list[Block]:
    blocks: list[Block] = []
    for citation in context.citations:
        found, warnings = cited_findings(citation)
        place = f"Folder {citation.folder.as_posix()}"
        checksum = f"; SHA-256 of its summary.json: {citation.sha256}" if citation.sha256 else ""
        blocks += [
            Heading(citation.title),
            Paragraph(tally(found)),
            *warnings,
            results_table(f"rests-on-{citation.folder.name}", f"Results of “{citation.title}”.", found),
            Paragraph(f"{place}{checksum}.", "note"),
        ]
    return blocks


def cited_findings(citation: Citation) -> tuple[list[Finding], list[Block]]:
    """A study's results, and what is amiss with it."""
    if not citation.summary:
        return [], [Paragraph(citation.problem or "", "warning")]
    try:
        summary = Summary.read(citation.summary)
    except InputError as error:
        return [], [Paragraph(str(error), "warning")]
    return findings(summary), run_warnings(summary)
