"""The workflow and examples: inside an installed wheel, or at the root of a checkout."""

from pathlib import Path


def bundled(name: str) -> Path:
    package = Path(__file__).resolve().parent
    installed = package / "_bundled"
    return (installed if installed.is_dir() else package.parent.parent) / name


def workflow_path() -> str:
    """The Snakefile that a study's own Snakefile includes."""
    return str(bundled("workflow") / "Snakefile")
