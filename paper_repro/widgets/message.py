"""How the explorer and the playground tell of work and of errors."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path

import ipywidgets as ui

from ..errors import in_words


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


class Message(ui.HTML):
    """A line that stays in view wherever the page is scrolled. `after` follows each error."""

    def __init__(self, labels: Mapping[str, str], after: str = "") -> None:
        super().__init__()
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
            self._alert(with_labels(in_words(error), self.labels))
        else:
            self.value = ""

    def _alert(self, text: str) -> None:
        lines = "\n".join(filter(None, [text, self.after]))
        self.value = f'<pre role="alert">{escape(lines)}</pre>'
