"""Writing a table as CSV, Markdown and LaTeX."""

from pathlib import Path

import pandas as pd

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"±": r"$\pm$", "×": r"$\times$", "⁴": "$^4$", "α": r"$\alpha$", "β": r"$\beta$", "−": "$-$"}
    | {"¥": r"\textyen{}", "<": "$<$", ">": "$>$", "–": "--", "[": "{[}", "]": "{]}"}
)
WIDE = 40  # characters: a longer LaTeX column wraps
LONG = 40  # rows: a longer LaTeX table runs over pages


def save_csv(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, lineterminator="\n")


def markdown(shown: pd.DataFrame) -> str:
    return str(shown.astype(str).to_markdown(index=False, disable_numparse=True))


def latex(shown: pd.DataFrame, caption: str) -> str:
    """Needs the booktabs, longtable and tabularx packages. A heading breaks at its comma, to save width."""
    text = shown.astype(str)
    columns = "".join("X" if text[name].str.len().max() > WIDE else "l" for name in text)
    names = [rf"\shortstack[l]{{{name.translate(_LATEX)}}}".replace(", ", r",\\") for name in text]
    body = [" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in text.to_numpy()]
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
    """Write `data` as CSV and `shown` as Markdown and LaTeX in `out`/figures. Gives the Markdown."""
    path, text = Path(out, "figures", name), f"{caption}\n\n{markdown(shown)}\n"
    save_csv(data, path.with_suffix(".csv"))
    path.with_suffix(".md").write_text(text, encoding="utf-8")
    path.with_suffix(".tex").write_text(latex(shown, caption), encoding="utf-8")
    return text
