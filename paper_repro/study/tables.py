"""Writing a table as CSV, Markdown and LaTeX."""

from pathlib import Path

import pandas as pd

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"±": r"$\pm$", "×": r"$\times$", "⁴": "$^4$", "α": r"$\alpha$", "β": r"$\beta$", "−": "$-$"}
    | {"¥": r"\textyen{}", "<": "$<$", ">": "$>$", "–": "--", "[": "{[}", "]": "{]}"}
)
WIDE = 40  # characters: a longer LaTeX column wraps


def save_csv(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, lineterminator="\n")


def markdown(shown: pd.DataFrame) -> str:
    return str(shown.astype(str).to_markdown(index=False, disable_numparse=True))


def latex(shown: pd.DataFrame, caption: str) -> str:
    """A float that needs the booktabs and tabularx packages."""
    text = shown.astype(str)
    columns = "".join("X" if text[name].str.len().max() > WIDE else "l" for name in text)
    head, *body = (" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in [text, *text.to_numpy()])
    if "X" in columns:
        begin, end = rf"\begin{{tabularx}}{{\linewidth}}{{{columns}}}", r"\end{tabularx}"
    else:
        begin, end = rf"\begin{{tabular}}{{{columns}}}", r"\end{tabular}"
    lines = [r"\begin{table}", r"\centering\footnotesize", rf"\caption{{{caption.translate(_LATEX)}}}", begin]
    return "\n".join([*lines, r"\toprule", head, r"\midrule", *body, r"\bottomrule", end, r"\end{table}", ""])


def save_table(data: pd.DataFrame, shown: pd.DataFrame, caption: str, out: str | Path, name: str) -> str:
    """Write `data` as CSV and `shown` as Markdown and LaTeX in `out`/figures. Gives the Markdown."""
    path, text = Path(out, "figures", name), f"{caption}\n\n{markdown(shown)}\n"
    save_csv(data, path.with_suffix(".csv"))
    path.with_suffix(".md").write_text(text, encoding="utf-8")
    path.with_suffix(".tex").write_text(latex(shown, caption), encoding="utf-8")
    return text
