"""What `paper-repro plan` adds to a request: files on a disk, and lines on a terminal."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..lists.problem import mappings
from ..solvers.jit import waiting
from ..utils.staging import recover, refuse_overwrite, staged
from ..utils.text import counted
from .ledger import book
from .ledger.previous import SITES, files_of
from .report.folder import COLUMNS, contents, refuse_to_replace, sheets_of_sites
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
    typed: frozenset[str] = frozenset()  # those that were given today

    def run(self, say: Callable[[str], None]) -> Report:
        """Read, solve, pick and write. `say` gets the mapping, and word of progress."""
        waiting.announce = True
        request = Request(self.printers, self.orders, self.options, self.given, self.earlier, typed=self.typed)
        recover(self.out)
        inputs, sheets = _inputs(request), sheets_of_sites(self.out)
        refuse_overwrite(self.out / "plan.csv", inputs)
        with staged(self.out, protect=inputs, remove=sheets) as stage:
            problem, assumed = request.read()
            for mapping in mappings(problem):
                say(str(mapping))
            say(f"Solving for {counted(problem.n_orders, 'job')} and {counted(problem.n_printers, 'printer')}.")
            report = request.pick(request.solve(problem), assumed)

            files = contents(report, request.settings(problem, self.out), request.copies(), self.out)
            for name, source in (
                (COLUMNS, request["columns_file"]),
                *((copy, request["parts"]) for copy in request.copies()),
            ):
                if source and (self.out / name).exists() and source.samefile(self.out / name):
                    del files[name]  # it was read from there, and stays as it is
            for name in files:
                refuse_overwrite(self.out / name, inputs)
            refuse_to_replace(self.out, sorted({*files, *sheets} - {book.FILE}), report.account)
            (stage / SITES).mkdir()
            for name, content in files.items():
                (stage / name).write_bytes(content)
        return report


def _inputs(request: Request) -> list[Path]:
    previous = request["previous"]
    earlier = files_of(previous) if previous and previous.is_dir() else [previous]
    return [path for path in (request.printers, request.orders, request["parts"], *earlier) if isinstance(path, Path)]
