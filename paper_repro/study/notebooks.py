"""Running the notebooks with papermill, and turning them into an HTML report."""

import ast
import base64
import copy
import hashlib
import io
import json
import logging
import platform
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from importlib.metadata import distributions
from pathlib import Path
from time import perf_counter
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from PIL import Image

from ..errors import OUT_OF_MEMORY, InputError
from ..utils import shipped
from ..utils.staging import staged
from .runs import code_hash

STUDIES = tuple(f"studies/{name}" for name in ("choices", "ideas", "zdt", "sizes", "rivals", "replanning"))
JOBS = {
    "reproduce": (
        "01-instance",
        "01b-algorithm",
        "02-runs",
        "03-tables",
        "04-comparison",
        "04b-readings",
        "05-audit",
        "06-last-delivery",
        "00-start",  # it draws the runs of 02
    ),
    "study": (*STUDIES, "studies/your-algorithm"),
    "own": ("01-instance", "02-runs", "03-tables", "04-comparison", "04b-readings"),  # for one's own lists
}
PLACES = (
    "out",
    "store",
    "workers",
    "scheduler",
    "stored",
)  # parameters that say where work is done, and change no result
PATHS = ("out", "store", "stored", "printers", "orders")
PAPER_ONLY = "paper-only"  # the tag of a cell that speaks of the paper's instance
PLAIN_ERRORS = ("InputError", "TooLargeError", "ConnectionError", "OSError", "FileNotFoundError")  # need no traceback


class NotebookError(RuntimeError):
    """A cell failed."""


@contextmanager
def _own_kernel() -> Iterator[AsyncKernelManager]:
    """The Python that runs this code, whatever kernels are installed on the machine.

    The notebooks take turns in it, with their variables cleared, so that libraries are loaded only once.
    """
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    try:
        yield manager
    finally:
        if manager.has_kernel:
            run_sync(manager.shutdown_kernel)(now=True)


def run_notebooks(paths: Sequence[Path], out: Path, report: str, parameters: dict[str, Any]) -> Path:
    """Run each notebook with those `parameters` that it declares. Returns the report's first page.

    A notebook that is itself in `out`/notebooks, as in a checkout, is stored with its new outputs.
    Nothing in `out` changes unless every notebook succeeds.
    """
    notebooks = {path: nbformat.read(path, 4) for path in paths}  # papermill would take braces in a path for fields
    own_lists = [Path(parameters[name]) for name in ("printers", "orders") if name in parameters]
    for notebook in notebooks.values() if own_lists else ():
        notebook.cells = [cell for cell in notebook.cells if PAPER_ONLY not in cell.metadata.get("tags", ())]
    declared = {path: set(papermill.inspect_notebook(notebook)) for path, notebook in notebooks.items()}
    known = set().union(*declared.values()) - {"out"}
    if unknown := sorted(set(parameters) - known):
        raise InputError(f"no notebook has a parameter {', '.join(unknown)}; they have {', '.join(sorted(known))}")
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    provenance = _provenance([*(own_lists or shipped.files(shipped.PAPER, "*.csv")), *paths], parameters)
    with staged(out) as stage, _own_kernel() as kernel:
        folder, titles = stage / "build" / report, {}
        folder.mkdir(parents=True)
        for number, path in enumerate(paths, 1):
            is_redrawn = "stored" in parameters and "stored" in declared[path]
            how = ", redrawn from its stored runs; make study repeats them" * is_redrawn
            print(f"[{number}/{len(paths)}] {path.name}{how}", file=sys.stderr, flush=True)
            given = {
                name: value for name, value in (parameters | {"out": str(stage)}).items() if name in declared[path]
            }
            executed = _run(notebooks[path], path.name, given, kernel)
            titles[path.stem] = _write_page(executed, folder / path.name)
            if path.resolve().is_relative_to(out.resolve() / "notebooks") and not (own_lists or is_redrawn):
                target = stage / path.resolve().relative_to(out.resolve())
                target.parent.mkdir(parents=True, exist_ok=True)
                kept = with_outputs(notebooks[path], executed, _changed(notebooks[path], given))
                nbformat.write(kept, target)
        title = "The experiment of He et al. (2021), on your lists" if own_lists else "He et al. (2021) reproduced"
        _write_index(folder, title, dict(sorted(titles.items())), provenance)
    return out / "build" / report / "index.html"


def _changed(notebook: NotebookNode, parameters: dict[str, Any]) -> dict[str, Any]:
    """Those of `parameters` that give other results than the notebook's own values."""
    declared = papermill.inspect_notebook(notebook)
    changed = {}
    for name, value in parameters.items():
        if name not in PLACES and value != ast.literal_eval(declared[name]["default"]):
            changed[name] = value
    return changed


def _run(source: NotebookNode, name: str, parameters: dict[str, Any], kernel: AsyncKernelManager) -> NotebookNode:
    """An executed copy of the notebook."""
    notebook = copy.deepcopy(source)
    started, failed = perf_counter(), f"{name} failed, and earlier outputs are unchanged."
    options = {
        "km": kernel,
        "kernel_name": "python3",
        "extra_arguments": ["--log-level=ERROR"],
        "stderr_file": sys.stderr,  # so that the cells' progress bars and warnings are seen
    }
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    try:
        notebook = papermill.execute_notebook(notebook, None, parameters, progress_bar=False, **options)
    except papermill.PapermillExecutionError as error:
        plain = dict.fromkeys(PLAIN_ERRORS, error.evalue) | {"MemoryError": OUT_OF_MEMORY}
        raise NotebookError(f"{failed} {plain.get(error.ename, error)}") from None
    except DeadKernelError:
        raise NotebookError(f"{failed} Its Python process was ended, most likely for lack of memory.") from None
    del notebook.cells[0], notebook.metadata.papermill["input_path"]
    print(f"      done in {perf_counter() - started:.0f} s", file=sys.stderr)
    return notebook


def _write_page(executed: NotebookNode, path: Path) -> str:
    """Write an executed notebook, and its page of the report. Returns its title."""
    text = nbformat.writes(executed)
    for name, value in executed.metadata.papermill.parameters.items():
        if (
            name in PATHS and Path(value).is_absolute()
        ):  # a report is passed on, and must not show this machine's folders
            short = "." if name == "out" else Path(value).name
            for written in (
                json.dumps(json.dumps(value, ensure_ascii=False)[1:-1], ensure_ascii=False)[1:-1],
                json.dumps(value, ensure_ascii=False)[1:-1],
            ):
                text = text.replace(written, short)
    notebook = nbformat.reads(text, 4)
    nbformat.write(notebook, path)
    title = str(notebook.cells[0].source).splitlines()[0].lstrip("# ")
    for cell in (cell for cell in notebook.cells if "outputs" in cell):  # progress bars are for the terminal
        cell.outputs = [part for part in cell.outputs if part.get("name") != "stderr" or "\r" not in part.text]
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True, mathjax_url="", require_js_url="")
    exporter.log.setLevel(logging.ERROR)
    page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})
    path.with_suffix(".html").write_text(page, encoding="utf-8")
    return title


def _git(*arguments: str) -> str | None:
    """What git prints for the checkout, or None where there is no git or no checkout."""
    if not (shipped.ROOT / ".git").exists():
        return None
    try:
        return subprocess.check_output(["git", *arguments], cwd=shipped.ROOT, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def _provenance(inputs: Sequence[Path], parameters: dict[str, Any]) -> dict[str, Any]:
    edits = _git("status", "--porcelain", "--untracked-files=no")
    return {
        "git_commit": _git("rev-parse", "HEAD"),
        "uncommitted_changes": None if edits is None else bool(edits),
        "parameters": {name: Path(value).name if name in PATHS else value for name, value in parameters.items()},
        "seeds": list(range(parameters.get("seeds", 0))),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "code_sha256": code_hash(),
        "input_sha256": {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs},
        "versions": dict(sorted((package.name.lower(), package.version) for package in distributions())),
    }


def _write_index(folder: Path, heading: str, titles: dict[str, str], provenance: dict[str, Any]) -> None:
    record = json.dumps(provenance, indent=2)
    (folder / "provenance.json").write_text(record + "\n")
    links = "".join(f'<li><a href="{escape(name)}.html">{escape(title)}</a></li>' for name, title in titles.items())
    (folder / "index.html").write_text(
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{heading}</title>'
        '<body style="font: 16px/1.6 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto">'
        f"<h1>{heading}</h1><ol>{links}</ol>"
        f"<details><summary>Commit, parameters, seeds, input hashes and versions</summary><pre>{escape(record)}</pre>"
        "</details></body></html>\n",
        encoding="utf-8",
    )


INJECTED = "injected-parameters"  # papermill's tag, so that its next run replaces the cell
COLOURS = 64  # in a figure; the files in figures/ keep all of theirs


def with_outputs(source: NotebookNode, executed: NotebookNode, changed: dict[str, Any]) -> NotebookNode:
    """The `source` with the outputs of `executed`, and a cell for the parameters that were `changed` for that run."""
    stored = copy.deepcopy(source)
    stored.cells = []
    for cell, ran in zip(_own_cells(source), _own_cells(executed), strict=True):
        cell = copy.deepcopy(cell)
        if cell.cell_type == "code":
            cell.outputs = _kept(ran.outputs)
        stored.cells.append(cell)
        if changed and "parameters" in cell.metadata.get("tags", ()):
            stored.cells.append(_parameter_cell(changed))
    _number(stored)
    return stored


def _own_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if INJECTED not in cell.metadata.get("tags", ())]


def _parameter_cell(changed: dict[str, Any]) -> NotebookNode:
    lines = ["# The outputs below were made with these parameters."]
    for name, value in changed.items():
        lines.append(f"{name} = {json.dumps(value) if isinstance(value, str) else repr(value)}")
    return nbformat.v4.new_code_cell("\n".join(lines), id=INJECTED, metadata={"tags": [INJECTED]})


def _kept(outputs: list[NotebookNode]) -> list[NotebookNode]:
    kept: list[NotebookNode] = []
    for output in copy.deepcopy(outputs):
        if output.get("name") == "stderr":  # progress bars, and warnings with their paths
            continue
        if output.get("name") == "stdout" and kept and kept[-1].get("name") == "stdout":
            kept[-1].text += output.text  # printed text arrives in pieces that vary from run to run
            continue
        data = output.get("data", {})
        data.pop("text/latex", None)
        if "image/png" in data:
            data["image/png"] = _smaller(data["image/png"])
        kept.append(output)
    return kept


def _smaller(png: str) -> str:
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    buffer = io.BytesIO()
    image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def _number(notebook: NotebookNode) -> None:
    """Count the cells from 1, as if the notebook had run in a kernel of its own."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code, 1):
        cell.execution_count = count
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
