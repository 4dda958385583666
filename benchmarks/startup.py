"""How long a user waits for the command, on the shipped example."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from paper_repro.utils import shipped

from .harness import CORES, duration, pin, show, side_by_side


def _run(checkout: Path, arguments: list[str], folder: Path, cold: bool, turn: int) -> None:
    cache = folder / (f"cold-{turn}" if cold else "cold-0")
    given = {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(checkout.resolve()), "PYTHONDONTWRITEBYTECODE": ""}
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "paper_repro", *arguments]
    subprocess.run(command, cwd=folder, env=os.environ | given, capture_output=True, check=True)


def startup(against: Path | None = None) -> None:
    versions = {"ours": shipped.PACKAGE.parent} | ({against.name: against} if against else {})
    plan = ["plan", *(str(shipped.EXAMPLES / f"{kind}.csv") for kind in ("printers", "orders")), "--out", "plan"]
    commands = {"plan, the first time": (plan, True), "plan, after that": (plan, False), "--help": (["--help"], False)}
    rows = []
    pin(len(CORES))
    with tempfile.TemporaryDirectory() as folder:
        for title, (arguments, cold) in commands.items():
            rivals = {
                name: partial(_run, checkout, arguments, Path(folder, str(k)), cold)
                for k, (name, checkout) in enumerate(versions.items())
            }
            seconds = side_by_side(rivals, 3 if cold else 9)[0].median()
            rows.append({"Command": title} | seconds.map(duration).to_dict())
            if against:
                rows[-1]["Share"] = f"{seconds['ours'] / seconds[against.name]:.2f}"
    pin(1)
    show("Waiting for the command", rows)
