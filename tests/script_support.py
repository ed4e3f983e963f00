"""Following a case's scripts in tests."""

from dataclasses import replace

from gridverdict.importer.recipes import Recipes
from gridverdict.importer.surroundings import ScriptEnvironment, printed_by
from gridverdict.importer.workspace import Workspace


def recipe_of(case, **scripts):
    for name, text in scripts.items():
        (case / name.replace("_", ".")).write_text("#!/bin/bash\n" + text)
    surroundings = replace(ScriptEnvironment.of(case, None, None), scratch=case.parent / "scratch")
    return next(iter(Recipes(case, surroundings)))


class Recorder:
    """A world with no files, which notes the commands."""

    def __init__(self):
        self.calls = []

    def run(self, call):
        self.calls.append("|".join(call.words[1:]))
        return True

    def exists(self, path):
        return False

    def script_text(self, path):
        return None

    def output(self, words, folder):
        return printed_by(words, folder, Workspace())
