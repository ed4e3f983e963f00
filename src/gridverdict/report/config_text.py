"""A config as YAML."""

import io
from typing import Any

from ruamel.yaml import YAML


def config_text(content: dict[str, Any]) -> str:
    return _dumped(content, width=90, flow=None)


def flow_text(content: dict[str, Any]) -> str:
    """Write settings on one line, as `mesh: {levels: 4}`."""
    return _dumped(content, width=10**6, flow=True).strip()[1:-1]


def _dumped(content: dict[str, Any], width: int, flow: bool | None) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.allow_unicode, yaml.default_flow_style = width, True, flow
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.dump(content, text)
    return text.getvalue()
