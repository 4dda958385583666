"""Writing a table as CSV, Markdown and LaTeX."""

import re
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from .. import migrations
from ..utils.text import guard, unguard

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"±": r"$\pm$", "×": r"$\times$", "⁴": "$^4$", "α": r"$\alpha$", "β": r"$\beta$", "−": "$-$"}
    | {"ε": r"$\varepsilon$", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}
    | {"¥": r"\textyen{}", "<": "$<$", ">": "$>$", "–": "--", "[": "{[}", "]": "{]}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
)
_MARKUP = re.compile(r"[\\|<*`$\[&~]|(?<![^\W_])_|_(?![^\W_])")  # an underscore within a word marks nothing
USERS_TEXT = ("algorithm", "algorithm_name", "against", "assignment", "instance")  # the columns that may start with it
IN_FILES = {"algorithm": "algorithm_name", "Baseline": "baseline_name"}  # the headers of these columns in a CSV file
# From 3.1 on, pandas reads a number back exactly by itself, and deprecates this option.
EVERY_DIGIT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
WIDE = 40  # characters: a longer LaTeX column wraps
LINE = 90  # characters: in a wider table, columns of half that length wrap too
LONG = 40  # rows: a longer LaTeX table runs over pages


def save_csv(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table = table.assign(**{name: table[name].map(guard, na_action="ignore") for name in USERS_TEXT if name in table})
    table.rename(columns=IN_FILES).to_csv(path, index=False, lineterminator="\n")


def read_csv(path: Path, settings: dict[str, Any] | None = None) -> pd.DataFrame:
    """Read what `save_csv` wrote, in any format. One before format 3 needs the `settings` of its runs."""
    table = pd.read_csv(
        path, dtype=dict.fromkeys(USERS_TEXT, str), keep_default_na=False, na_values=[""], **EVERY_DIGIT
    )
    table = migrations.results_table(table, settings or {}).rename(columns={new: old for old, new in IN_FILES.items()})
    return table.assign(**{name: table[name].fillna("").map(unguard) for name in USERS_TEXT if name in table})


def _as_text(text: str) -> str:
    r"""For Markdown.

    >>> print(_as_text("hv_ratio | <b>*x*"))
    hv_ratio \| &lt;b>\*x\*
    """
    return _MARKUP.sub(lambda found: {"<": "&lt;", "&": "&amp;"}.get(found[0], f"\\{found[0]}"), text)


def markdown(shown: pd.DataFrame) -> str:
    cells = shown.astype(str).fillna("").map(_as_text).rename(columns=lambda name: _as_text(str(name)))
    return str(cells.to_markdown(index=False, disable_numparse=True))


def _heading(name: str) -> str:
    """Break a heading at its commas and into short lines, to save width."""
    parts = name.replace(", ", ",\n").splitlines()
    lines = [line.translate(_LATEX) for part in parts for line in textwrap.wrap(part, 12, break_long_words=False)]
    return r"\shortstack[l]{" + r"\\".join("{}" * line.startswith("*") + line for line in lines) + "}"


def latex(shown: pd.DataFrame, caption: str) -> str:
    """Needs the booktabs, longtable and tabularx packages."""
    text = shown.astype(str).fillna("")
    widths = [cells.str.len().max() for _, cells in text.items()]
    wide = WIDE if sum(widths) < LINE else WIDE / 2
    columns = "".join(
        r">{\raggedright\arraybackslash}X" if width > wide and len(text) <= LONG else "l" for width in widths
    )
    names = [_heading(name) for name in text]
    body = [" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in text.to_numpy()]
    body = ["{}" * line.startswith("*") + line for line in body]  # or the line break before it would take the star
    head, title = [r"\toprule", " & ".join(names) + r" \\", r"\midrule"], rf"\caption{{{caption.translate(_LATEX)}}}"
    if len(text) > LONG:
        begin = [r"\begingroup\footnotesize\setlength{\tabcolsep}{2.5pt}", rf"\begin{{longtable}}{{{columns}}}"]
        begin += [title + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        end = [r"\end{longtable}", r"\endgroup"]
    else:
        kind, width = ("tabularx", r"{\linewidth}") if "X" in columns else ("tabular", "")
        begin = [r"\begin{table}", r"\centering\footnotesize", title, rf"\begin{{{kind}}}{width}{{{columns}}}", *head]
        end = [rf"\end{{{kind}}}", r"\end{table}"]
    return "\n".join([*begin, *body, r"\bottomrule", *end, ""])


def save_table(data: pd.DataFrame, shown: pd.DataFrame, caption: str, out: str | Path, name: str) -> str:
    """Write `data` as CSV and `shown` as Markdown and LaTeX in `out`/figures. Returns the Markdown."""
    path, text = Path(out, "figures", name), f"{_as_text(caption)}\n\n{markdown(shown)}\n"
    save_csv(data, path.with_suffix(".csv"))
    path.with_suffix(".md").write_text(text, encoding="utf-8")
    path.with_suffix(".tex").write_text(latex(shown, caption), encoding="utf-8")
    return text
