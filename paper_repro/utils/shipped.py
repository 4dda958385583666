"""Where the data and notebooks are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent
PAPER = ROOT / "data" / "paper"
EXAMPLES = ROOT / "data" / "examples"
NOTEBOOKS = ROOT / "notebooks"


def files(folder: Path, pattern: str) -> list[Path]:
    """In order, and without the hidden files that editors and Macs leave beside ours, such as `.#a.py` or `._a.py`."""
    found = sorted(folder.glob(pattern), key=Path.as_posix)
    return [path for path in found if not any(part.startswith(".") for part in path.relative_to(folder).parts)]


def sources(folder: Path) -> list[Path]:
    return files(folder, "**/*.py")
