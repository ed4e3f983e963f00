"""What the Snakefile calls first. It loads little, so that the job server starts up beside Snakemake."""

import gc
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gridverdict.base.errors import GridverdictError
from gridverdict.pipeline.job_client import job_server

if TYPE_CHECKING:
    from gridverdict.pipeline.project import Project


def load_project(workflow: Any, config: Mapping[str, Any]) -> "Project":
    """Open what the Snakefile is to work on. A workflow may include it several times, as modules."""
    if not hasattr(workflow, "gridverdict"):
        if workflow.is_main_process and not workflow.output_settings.dryrun:
            job_server()
        gc.freeze()  # the collections during our imports then skip all that Snakemake has loaded
        from gridverdict.pipeline.invocation import Invocation

        workflow.gridverdict = Invocation(workflow)
    try:
        project: Project = workflow.gridverdict.open(config)
    except (GridverdictError, OSError) as error:
        sys.exit(f"gridverdict: no job was started.\n{error}")
    return project
