"""How the explorer and the playground tell of work and of errors."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as ui
import traitlets

from ..errors import in_words
from ..lists.diagnostics import Answer, FindingsError

CLOSE = '<button class="close" aria-label="Close">×</button>'
MOST_SHOWN = 100  # faults and questions


def style(path: Path) -> ui.HTML:
    """A style sheet, to put among the other widgets."""
    return ui.HTML(f"<style>{path.read_text(encoding='utf-8')}</style>", layout={"display": "none"})


def with_labels(message: str, labels: Mapping[str, str]) -> str:
    """A message about a bad option, with the labels of the controls for the names in Python.

    >>> with_labels("n_orders × seed must be small", {"n_orders": "Orders", "seed": "Seed"})
    'Orders × Seed must be small'
    """
    names, must, rule = message.partition(" must be ")
    return " × ".join(labels.get(name, name) for name in names.split(" × ")) + must + rule


class Message(anywidget.AnyWidget):
    """A line that stays in view wherever the page is scrolled. `after` follows each error.

    Given `answer`, it shows each question's answers as buttons, and calls that with the one that is pressed.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    value = traitlets.Unicode().tag(sync=True)  # HTML

    def __init__(
        self, labels: Mapping[str, str], after: str = "", answer: Callable[[Answer], None] | None = None
    ) -> None:
        super().__init__()
        self.answer = answer
        self.answers: list[Answer] = []
        self.on_msg(self._receive)
        self.labels = labels
        self.after = after
        self.add_class("message")

    def serve(self, view: ui.Box) -> None:
        """Give its styles to the box that holds it."""
        view.children = [*view.children, style(Path(__file__).with_suffix(".css"))]
        for name in ("with-message", "tex2jax_ignore", "mathjax_ignore"):  # so that a $ in a user's text stays one
            view.add_class(name)

    @contextmanager
    def working(self) -> Iterator[None]:
        """An error becomes the message. In a callback it would otherwise vanish into a log."""
        self.value = '<p class="working">Working…</p>'
        try:
            yield
        except KeyboardInterrupt:
            self._alert("Interrupted. Change a control to run again.")
        except Exception as error:
            if isinstance(error, FindingsError):
                self._alert(self._findings(error))
            else:
                self._alert(escape(with_labels(in_words(error), self.labels)))
        else:
            self.value = ""

    def tell(self, html: str) -> None:
        """Show a result."""
        self.value = f'<div role="status">{html}</div>{CLOSE}'

    def _findings(self, error: FindingsError) -> str:
        self.answers, lines = [], []
        for finding in error.findings[:MOST_SHOWN]:
            lines.append(escape(finding.heading if self.answer else str(finding)))
            if self.answer and finding.answers:
                numbered = enumerate(finding.answers, len(self.answers))
                lines.append(
                    "".join(f'<button data-answer="{k}">{escape(each.meaning)}</button>' for k, each in numbered)
                )
                self.answers += finding.answers
        more = [f"and {len(error.findings) - MOST_SHOWN:,} more"] * (len(error.findings) > MOST_SHOWN)
        return "\n".join(filter(None, [*lines, *more, escape(error.own_advice)]))

    def _alert(self, html: str) -> None:
        lines = "\n".join(filter(None, [html, escape(self.after)]))
        self.value = f'<pre role="alert">{lines}</pre>{CLOSE}'

    def _receive(self, _: Any, about: dict[str, int], __: Any) -> None:
        if self.answer and 0 <= about["answer"] < len(self.answers):
            self.answer(self.answers[about["answer"]])
