"""Trying a study that `init` has just written."""

from contextlib import chdir
from pathlib import Path

from gridverdict.base.errors import GridverdictError
from gridverdict.config.loading import load_config
from gridverdict.importer.draft import Draft
from gridverdict.importer.understood import UnderstoodCase


def try_study(study: Path, case: UnderstoodCase, draft: Draft) -> None:
    """Add what the trial finds to `draft`, from which the config is then written again."""
    try:
        with chdir(study):
            load_config(Path("config/config.yaml"))
    except GridverdictError as error:
        draft.open_choices.append(str(error))
