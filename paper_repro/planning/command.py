"""What `paper-repro plan` adds to a request: files on a disk, and lines on a terminal."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..lists.problem import mappings
from ..solvers.jit import waiting
from ..utils.staging import refuse_overwrite
from ..utils.text import counted
from .ledger.previous import files_of
from .report.folder import FILES, refuse_to_erase_marks, write
from .report.summary import Report
from .request import Request
from .settings import PlanSettings


@dataclass(frozen=True)
class Command:
    printers: Path
    orders: Path
    out: Path
    options: dict[str, Any]  # by their names in `cli.plan`
    given: frozenset[str]  # those that the user gave, today or for the plan before
    earlier: PlanSettings

    def run(self, say: Callable[[str], None]) -> Report:
        """Read, solve, pick and write. `say` gets the mapping, and word of progress."""
        waiting.announce = True
        request = Request(self.printers, self.orders, self.options, self.given, self.earlier)
        inputs = _inputs(request)
        for name in set(FILES) - {"columns.csv"}:
            refuse_overwrite(self.out / name, inputs)
        refuse_to_erase_marks(self.out)

        problem, assumed = request.read()
        for mapping in mappings(problem):
            say(str(mapping))
        say(f"Solving for {counted(problem.n_orders, 'job')} and {counted(problem.n_printers, 'printer')}.")
        report = request.pick(request.solve(problem), assumed)

        copies = request.copies()
        if any((self.out / name).exists() and request["parts"].samefile(self.out / name) for name in copies):
            copies = {}  # the list that was read is the folder's own copy
        write(report, self.out, inputs, request.settings(), copies)
        return report


def _inputs(request: Request) -> list[Path]:
    previous = request["previous"]
    earlier = files_of(previous) if previous and previous.is_dir() else [previous]
    return [path for path in (request.printers, request.orders, request["parts"], *earlier) if isinstance(path, Path)]
