"""A button that asks for its file when it is pressed, and so cannot give an outdated one."""

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from ..planning.explorer.archive import packed

Folder = tuple[str, dict[str, bytes]]  # its name, and its files


class Download(anywidget.AnyWidget):
    """`folder` gives what is downloaded as a zip, or None. The kernel first deals with every earlier change."""

    _esm = """
    function render({ model, el }) {
      const button = document.createElement("button");
      button.className = "jupyter-button mod-primary";
      button.textContent = model.get("description");
      button.style.cssText = "width: 13.5em; margin: 2px";
      const enable = () => (button.disabled = model.get("disabled"));
      enable();
      model.on("change:disabled", enable);
      const asker = String(Math.random());  // the widget may be on show in several places
      button.onclick = () => model.send({ asker });
      model.on("msg:custom", (about, buffers) => {
        if (about.asker !== asker) return;
        const link = document.createElement("a");
        link.href = URL.createObjectURL(new Blob(buffers));
        link.download = about.name;
        link.click();
        setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
      });
      el.append(button);
    }
    export default { render };
    """
    description = traitlets.Unicode().tag(sync=True)
    disabled = traitlets.Bool(False).tag(sync=True)

    def __init__(self, folder: Callable[[], Folder | None], **options: Any) -> None:
        super().__init__(**options)
        self._folder = folder
        self.on_msg(self._answer)

    def _answer(self, _: Any, about: dict[str, Any], __: Any) -> None:
        if folder := self._folder():
            self.send(about | {"name": f"{folder[0]}.zip"}, [packed(*folder)])
