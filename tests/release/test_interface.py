"""What was released keeps working: each name, option, key and default of its `interface.json`."""

import json
from pathlib import Path

import pytest
from release.interface import current_interface

RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))


@pytest.mark.parametrize("part", ["python", "command_line", "config", "summary"])
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
def test_nothing_that_was_released_is_gone(release, part):
    released = json.loads(release.read_text(encoding="utf-8"))[part]
    assert released
    assert sorted(set(released) - set(current_interface()[part])) == []
