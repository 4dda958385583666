"""Writing a set of outputs so that a failed run leaves the earlier ones whole."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError


@contextmanager
def staged(folder: Path, *, protect: Iterable[Path] = ()) -> Iterator[Path]:
    """Give an empty folder to write in, and move its files into `folder` if all goes well.

    Nothing moves if a file would replace one of `protect` or cannot be replaced.
    """
    folder.mkdir(parents=True, exist_ok=True)
    protect = list(protect)
    with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as name:
        stage = Path(name).resolve()
        yield stage
        moves = {path: folder / path.relative_to(stage) for path in stage.rglob("*") if path.is_file()}
        for target in moves.values():
            refuse_overwrite(target, protect)
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                target.open("ab").close()  # fails on a folder, or a file that a spreadsheet has locked
        for path, target in moves.items():
            path.replace(target)


def refuse_overwrite(target: Path, inputs: Iterable[Path]) -> None:
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"{target} is an input and would be overwritten: choose another output folder")
