"""A button that uploads files in pieces. Jupyter drops the connection over any one message above 10 MiB."""

import io
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ..errors import InputError
from ..lists.files import MOST_BYTES

TABLES = ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"


class Upload(anywidget.AnyWidget):
    """`value` is as in ipywidgets' FileUpload. A file over the limit is not sent, and gets no content.

    With `multiple`, new files join those that are there, even under the same name.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    description = traitlets.Unicode().tag(sync=True)
    names: Any = traitlets.List().tag(sync=True)  # they are kept here, since the button may be drawn again
    accept = traitlets.Unicode(TABLES).tag(sync=True)
    multiple = traitlets.Bool(False).tag(sync=True)
    limit = traitlets.Int(MOST_BYTES).tag(sync=True)
    value: Any = traitlets.Any(())

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._pieces: list[bytes] = []
        self._arrived: list[dict[str, Any]] = []  # of the files that were chosen together
        self.on_msg(self._receive)

    @property
    def name(self) -> str:
        return ", ".join(self.names)

    @traitlets.observe("value")
    def _keep_names(self, _: object) -> None:
        self.names = [upload["name"] for upload in self.value]

    def _receive(self, _: Any, about: dict[str, Any], buffers: list[Any]) -> None:
        if "remove" in about:
            self.value = tuple(upload for k, upload in enumerate(self.value) if k != about["remove"])
            return
        self._pieces = [*([] if about["first"] else self._pieces), *map(bytes, buffers)]
        if about["last"]:
            content, self._pieces = b"".join(self._pieces), []
            self._arrived.append({"name": about["name"], "size": about["size"], "content": content, "id": object()})
        if about["last"] and not about.get("more"):
            arrived, self._arrived = self._arrived, []
            staying = self.value if self.multiple else ()
            self.value = (*staying, *arrived)

    def file(self) -> io.BytesIO:
        (file,) = self.files()
        return file

    def files(self) -> list[io.BytesIO]:
        files = []
        for upload in self.value:
            if upload["size"] > self.limit:
                raise InputError(f"{upload['name']} is over the limit of {self.limit // 10**6} MB")
            files.append(io.BytesIO(upload["content"]))
            files[-1].name = upload["name"]
        return files
