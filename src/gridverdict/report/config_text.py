"""A config as YAML."""

import io
from typing import Any

from ruamel.yaml import YAML


def config_text(content: dict[str, Any]) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.allow_unicode = 90, True
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.dump(content, text)
    return text.getvalue()
