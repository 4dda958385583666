"""The copy of an executed notebook that is committed: its outputs, kept small, and nothing of the machine."""

import base64
import copy
import io
import json
from typing import Any

import nbformat
from nbformat import NotebookNode
from PIL import Image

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
