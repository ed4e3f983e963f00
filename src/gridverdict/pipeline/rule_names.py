"""The names of the rules, and what a stage's name means to `--forcerun`, `--until` and `--omit-from`."""

from collections import defaultdict
from collections.abc import Callable

WORKERS = {
    "mesh": "build_mesh",
    "solve": "solve_run",
    "extract": "extract_quantities",
    "decide": "decide_levels",
    "analyse": "analyse",
    "report": "report",
}
"""The rule that does each stage's work. A stage with a job for each run also has a rule that gathers them."""

GATHERED = ("mesh", "solve", "extract")
RULES = (*GATHERED, *WORKERS.values())


class RuleNames:
    """The names under which Snakemake knows a study's rules. `use rule ... as` may give each several."""

    def __init__(self) -> None:
        self._names: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, rename: Callable[[str], str]) -> None:
        for rule in RULES:
            self._names[rule].add(rename(rule))

    def of(self, rule: str) -> set[str]:
        return self._names[rule]

    def stage_named(self, name: str) -> str | None:
        for stage, worker in WORKERS.items():
            if name in self.of(stage) | self.of(worker):
                return stage
        return None

    def workers(self, stage: str) -> set[str]:
        """Return the rules to force or omit for a stage. The gathering rule has no work to do again."""
        return self.of(WORKERS[stage])

    def ends(self, stage: str) -> set[str]:
        """Return the rules to stop at for a stage.

        Snakemake starts no job after one that `--until` names, and a solve comes after those that it starts
        from. So it has to stop at the gathering rule.
        """
        return self.of(stage if stage in GATHERED else WORKERS[stage])
