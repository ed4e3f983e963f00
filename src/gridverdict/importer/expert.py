"""What to measure in a case, and the settings that an expert would choose for it."""

from gridverdict.importer.draft import Draft
from gridverdict.importer.suggestions import suggest_quantities
from gridverdict.importer.understood import UnderstoodCase


def propose(case: UnderstoodCase) -> Draft:
    draft = Draft()
    quantities = suggest_quantities(case.installation, case.copy, case.controls, case.survey.types)
    for name, quantity in quantities.items():
        draft.set("quantities", name, quantity)
    draft.remark("quantities", "A first choice. Editing these later never costs a solve.")
    if not case.steady:
        draft.findings.append("The time step shrinks with the cells; quantities are taken at the end time.")
    return draft
