"""Where the data and notebooks are: inside an installed package, or beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent
PAPER = ROOT / "data" / "paper"
EXAMPLES = ROOT / "data" / "examples"
NOTEBOOKS = ROOT / "notebooks"
