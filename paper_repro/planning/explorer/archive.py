"""A plan's folder as a zip: downloading it, and unpacking it with the sheets that were returned."""

import io
import os
import time
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import anywidget
import traitlets

from ...errors import InputError
from ...lists.files import MOST_BYTES
from ...utils.text import name_some
from ..ledger import book
from ..ledger.previous import PLANS, SITES

MOST_UNPACKED = 10 * MOST_BYTES
MOST_FILES = 50_000
# What the standard library raises for a zip that is damaged, is encrypted, or uses a method that it lacks.
UNREADABLE = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError)


def packed(name: str, files: Mapping[str, bytes]) -> bytes:
    """The files in one folder of this name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(f"{name}/{path}", content)
    return buffer.getvalue()


def is_zip(file: io.BytesIO) -> bool:
    """By its name, since a workbook is a zip too."""
    return file.name.lower().endswith(".zip")


@contextmanager
def unpacked(upload: io.BytesIO, sheets: Iterable[io.BytesIO] = ()) -> Iterator[Path]:
    """The plan's folder, with the sheets saved into it.

    Meanwhile the working directory is the one around it, so that messages name its files as the zip does.

    Raises:
        InputError: if the zip cannot be read, or holds anything but one plan's folder.
    """
    with TemporaryDirectory() as around, chdir(around):
        try:
            folder = _extract(upload)
        except InputError:
            raise
        except UNREADABLE as error:
            raise InputError(f"{upload.name} cannot be unpacked ({error}). Upload it as it was downloaded") from None
        (folder / SITES).mkdir(exist_ok=True)
        for k, sheet in enumerate(sheets):  # a path of its own, since two may have one name; the later one wins
            path = folder / SITES / book.digest(sheet.getvalue())[:6] / Path(sheet.name).name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(sheet.getvalue())
            os.utime(path, (time.time() + k + 1,) * 2)
        yield folder


def _extract(upload: io.BytesIO) -> Path:
    with zipfile.ZipFile(upload) as archive:
        entries = [each for each in archive.infolist() if not (each.is_dir() or _is_litter(each.filename))]
        if sum(each.file_size for each in entries) > MOST_UNPACKED or len(entries) > MOST_FILES:
            limits = f"{MOST_UNPACKED // 10**6} MB or {MOST_FILES:,} files"
            raise InputError(f"{upload.name} is over the limit of {limits}, once it is unpacked")
        for entry in entries:
            entry.filename = entry.filename.replace("\\", "/")
        root = _root([PurePosixPath(entry.filename) for entry in entries], upload.name)
        around = Path() if root.name else Path(Path(upload.name).stem.strip(".") or "plan")
        for entry in entries:  # of two copies of a sheet, the later one wins
            os.utime(archive.extract(entry, around), (min(time.mktime((*entry.date_time, 0, 0, -1)), time.time()),) * 2)
    return around / root


def _is_litter(name: str) -> bool:
    return name.startswith("__MACOSX/") or name.endswith(".DS_Store")


def _root(paths: list[PurePosixPath], name: str) -> PurePosixPath:
    """The folder that has the plan."""
    roots = sorted({path.parent for path in paths if path.name in PLANS}, key=lambda root: (len(root.parts), root))
    if not roots:
        raise InputError(f"{name} has no {' or '.join(PLANS)}: upload the zip of an earlier plan")
    outside = [path for path in paths if not path.is_relative_to(roots[0]) or path.is_absolute() or ".." in path.parts]
    if outside:
        files = name_some("", [str(path) for path in outside], 3)
        raise InputError(f"{name} must hold one plan's folder and nothing else, but it also has {files}")
    return roots[0]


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
