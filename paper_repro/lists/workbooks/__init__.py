"""The filled cells of an XLSX, ODS or XLS workbook. Time and memory follow those, and not the formatted ones.

Each format has a file of its own, and all give the same values for the same sheet.
"""

import io
import re
import zipfile
from xml.etree import ElementTree

from ...errors import InputError
from .page import Page

MOST_UNZIPPED = 300_000_000
STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of a zip file, and of an old workbook


def open_workbook(data: bytes, name: str) -> list[Page]:
    """Raises InputError if the file is damaged or over a limit."""
    is_zip = data.startswith(b"PK")
    try:
        pages = _open_zip(data, name) if is_zip else _open_xls(data)
        if not pages:
            raise ValueError("it has no sheet")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged zip or XML part can raise almost anything
        kind = "XLSX or ODS workbook" if is_zip else "old .xls workbook, or has a password"
        raise InputError(f"{name} is not a readable {kind} ({error}): save it as plain XLSX or CSV") from None
    return pages


def _open_xls(data: bytes) -> list[Page]:
    from . import xls  # each library is slow to import

    return list(xls.pages(data))


def _open_zip(data: bytes, name: str) -> list[Page]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNZIPPED:
            _check_content(archive, name)
        try:
            if "content.xml" in archive.namelist():
                from . import ods

                return list(ods.pages(archive, name))
            from . import xlsx

            return list(xlsx.pages(archive, data, name))
        except InputError:
            _check_content(archive, name)  # damage can make a small sheet look endless
            raise


def _check_content(archive: zipfile.ZipFile, name: str) -> None:
    """Unzip it all, which checks its sums. The sizes that a damaged file states mean nothing."""
    size = 0
    for part in archive.infolist():
        with archive.open(part) as file:
            while piece := file.read(2**20):
                size += len(piece)
                if size > MOST_UNZIPPED:
                    raise InputError(f"{name} is over the limit of {MOST_UNZIPPED // 10**6} MB when unzipped")


def comments(data: bytes) -> list[str]:
    """Return the text of every comment or note in a workbook that can be opened."""
    if not data.startswith(b"PK"):
        from . import xls

        return xls.comments(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if re.match(r"(?i)content\.xml|xl/comments.*\.xml", name)]
        parts = [ElementTree.fromstring(archive.read(name)) for name in names]
    found = [
        text
        for part in parts
        for path in (".//{*}comment/{*}text", ".//{*}annotation/{*}p")
        for text in part.findall(path)
    ]
    return ["".join(text.itertext()).strip() for text in found]
