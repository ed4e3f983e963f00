"""The JSON schema of summary.json. `python -m gridverdict.report.schema FILE` writes it."""

import json
import sys
from pathlib import Path

from gridverdict.base.files import write_atomically
from gridverdict.records.summary import Summary


def schema_text() -> str:
    schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **Summary.model_json_schema(mode="serialization"),
        "title": "gridverdict summary.json",
    }
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    write_atomically(Path(sys.argv[1]), schema_text())
