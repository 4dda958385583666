"""What a site may write in its workbook outside the table of jobs. We cannot read it, so we say that it is there."""

from collections.abc import Sequence
from pathlib import Path

from ...lists import workbooks
from ...lists.sheets import Sheet

FILAMENT = "Filament"  # the other sheet of a site's workbook
SUMMARY = "Summary"  # the first sheet of the whole plan's workbook


def find(path: Path, of_jobs: Sequence[Sheet]) -> tuple[str, ...]:
    """A sentence for each kind of aside in the file that has these sheets of jobs."""
    if not any(sheet.title for sheet in of_jobs):  # a text file has only its table
        return ()
    data, found = path.read_bytes(), []
    if workbooks.has_comments(data):
        found.append(f"{path} has comments, which are not read. Only status, good and ends are.")
    titles = set(of_jobs[0].other_titles)
    added = titles - {FILAMENT, *(sheet.title for sheet in of_jobs)}
    if added and SUMMARY not in titles:
        for page in workbooks.open_workbook(data, str(path)):
            if page.title in added and page.cells:
                found.append(f"{path}, sheet {page.title!r}: is not read, since it is not a sheet of jobs.")
    return tuple(found)
