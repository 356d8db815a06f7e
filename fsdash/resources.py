"""Where the files that ship with the package are."""

from pathlib import Path

PACKAGE = Path(__file__).parent


def _folder(name: str) -> Path:
    """A wheel carries the folder inside the package; a checkout has it alongside."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name


ASSETS = _folder("assets")
SAMPLE_DATA = _folder("sample_data")
