"""A config while `init` builds it: settings with their reasons, and what the user should be told."""

import json
import os
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

_FIRST_SECTIONS = ("solver", "mesh", "quantities")
_LONGEST_MAPPING = 80  # letters on one line
_PLAIN_WORD = re.compile(r"[a-z]\w*", re.IGNORECASE | re.ASCII)
_YAML_WORDS = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}


@dataclass(frozen=True)
class DraftSetting:
    value: Any  # as JSON, with a Path for each of the user's files until `place_in`
    comment: str = ""  # why it was chosen, in one line


@dataclass
class Draft:
    sections: dict[str, dict[str, DraftSetting]] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)  # comment lines that end a section
    findings: list[str] = field(default_factory=list)  # printed, and kept at the top of the config
    open_choices: list[str] = field(default_factory=list)  # the study is not right until these are settled

    def set(self, section: str, key: str, value: Any, comment: str = "") -> None:
        self.sections.setdefault(section, {})[key] = DraftSetting(value, comment)

    def remark(self, section: str, line: str) -> None:
        self.remarks.setdefault(section, []).append(line)

    def update(self, other: "Draft") -> None:
        """Take over all that `other` holds. Its settings replace those with the same key."""
        for section, settings in other.sections.items():
            self.sections.setdefault(section, {}).update(settings)
        for section, lines in other.remarks.items():
            self.remarks.setdefault(section, []).extend(lines)
        self.findings += other.findings
        self.open_choices += other.open_choices

    def values(self, section: str) -> dict[str, Any]:
        return {key: setting.value for key, setting in self.sections.get(section, {}).items()}

    def place_in(self, study: Path) -> None:
        """Write every path as it is seen from the folder `study`."""
        self._change_paths(lambda path: _seen_from(study, path))

    def keep_files(self, scratch: Path, folder: Path) -> None:
        """Copy what the settings name in `scratch` to `folder`, and point them there."""

        def kept(path: Path) -> Path:
            if not path.is_relative_to(scratch):
                return path
            copy = folder / path.relative_to(scratch)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                return shutil.copytree(path, copy, dirs_exist_ok=True)
            return shutil.copyfile(path, copy)

        self._change_paths(kept)

    def _change_paths(self, change: Callable[[Path], Path | str]) -> None:
        for settings in self.sections.values():
            for key, setting in settings.items():
                value = _with_paths(change, setting.value)
                if value != setting.value:
                    settings[key] = replace(setting, value=value)

    def messages(self) -> list[str]:
        return [*self.findings, *(f"OPEN: {choice}" for choice in self.open_choices)]

    def text(self, name: str) -> str:
        """Return the YAML of a study called `name`."""
        lines = ["# README.md in this folder explains the keys. Paths start at the study folder."]
        for message in self.messages():
            lines += _comment_lines(message)
        lines.append(f"name: {_flow(name)}")
        for section in dict.fromkeys([*_FIRST_SECTIONS, *self.sections, *self.remarks]):
            lines += self._section_lines(section)
        return "\n".join(lines) + "\n"

    def _section_lines(self, section: str) -> list[str]:
        settings, remarks = self.sections.get(section, {}), self.remarks.get(section, [])
        if not settings and not remarks:
            return []
        lines = ["", f"{section}:" if settings else f"# {section}:"]
        for key, setting in settings.items():
            comment = f"  # {' '.join(setting.comment.split())}" if setting.comment else ""
            text = _flow(setting.value)
            if section == "solver" and isinstance(setting.value, dict) and len(text) > _LONGEST_MAPPING:
                lines.append(f"  {_flow(key)}:{comment}")
                lines += [f"    {_flow(name)}: {_flow(item)}" for name, item in setting.value.items()]
            else:
                lines.append(f"  {_flow(key)}: {text}{comment}")
        for remark in remarks:
            lines += _comment_lines(remark, "  # " if settings else "#   ")
        return lines


def _with_paths(change: Callable[[Path], Path | str], value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(change, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(change, item) for item in value]
    return change(value) if isinstance(value, Path) else value


def _seen_from(study: Path, path: Path) -> str:
    """Relative, so that both can move together, unless they share no folder."""
    return str(path) if os.path.commonpath([path, study]) == os.sep else os.path.relpath(path, study)


def _comment_lines(text: str, start: str = "# ") -> list[str]:
    """Return text as comments.

    A case's own words may hold line breaks and control characters, which must not reach the YAML.
    """
    lines = []
    for line in text.splitlines():
        lines.append(start + "".join(letter if letter.isprintable() else " " for letter in line))
    return lines


def _flow(value: Any) -> str:
    """Return a value as one line of YAML, with quotes only where they are needed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str) and _PLAIN_WORD.fullmatch(value) and value.lower() not in _YAML_WORDS:
        return value
    return json.dumps(value, ensure_ascii=False)
