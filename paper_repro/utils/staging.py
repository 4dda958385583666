"""Writing a set of outputs so that a run which fails, or is killed, leaves the earlier ones whole.

Each folder that gets files has a stage of its own, so that no move crosses disks and each file takes that folder's
permissions. A journal lists the moves until all are made. Whoever finds a journal without its run undoes them.
"""

import filecmp
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from ..errors import InputError

PREFIX = ".staging-"
JOURNAL, LOCK = "journal.json", "lock"


@contextmanager
def staged(folder: Path, *, protect: Iterable[Path] = (), remove: Iterable[str] = ()) -> Iterator[Path]:
    """Give an empty folder to write in, and move its files into `folder` if all goes well.

    Nothing moves if a file would replace one of `protect` or cannot be replaced. The files named in `remove` go at
    the same time.

    Raises:
        InputError: if another run is writing to the folder.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    recover(folder)
    stage = folder.resolve() / f"{PREFIX}{uuid.uuid4().hex[:8]}"
    try:
        with FileLock(stage / LOCK):
            if any(other != stage for other in stage.parent.glob(f"{PREFIX}*")):
                raise InputError(f"Another run is writing to {folder}. Wait for it to end, or choose another folder")
            (stage / "work").mkdir()  # tempfile's folders admit only their owner, and on Windows their files too
            yield stage / "work"
            _commit(stage, list(protect), list(remove))
    finally:
        _clear(stage)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _commit(stage: Path, protect: list[Path], remove: list[str]) -> None:
    """The old files leave from the top down, and the new ones come from the bottom up.

    So a plan is never beside the site sheets of another.
    """
    folder, work = stage.parent, stage / "work"
    new = [path.relative_to(work).as_posix() for path in work.rglob("*") if path.is_file()]
    protected = {_identity(path) for path in protect if path.exists()}
    for name in new:
        if (folder / name).exists() and _identity(folder / name) in protected:
            refuse_overwrite(folder / name, protect)
        if (folder / name).exists():
            (folder / name).open("ab").close()  # fails on a folder, or a file that a spreadsheet has locked
    old = [name for name in (*new, *remove) if (folder / name).is_file() and _identity(folder / name) not in protected]
    old = list({_identity(folder / name): name for name in reversed(old)}.values())  # two names may be one file
    new, old = sorted(new, key=_depth, reverse=True), sorted(old, key=_depth)

    (stage / "next.json").write_text(json.dumps({"new": new, "old": old}))
    (stage / "next.json").replace(stage / JOURNAL)
    for name in new:
        _beside(stage, name, "new").parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(work / name, _beside(stage, name, "new"))
    for name in old:
        _beside(stage, name, "old").parent.mkdir(parents=True, exist_ok=True)
        (folder / name).replace(_beside(stage, name, "old"))
    (stage / "moving").touch()
    for name in new:
        _beside(stage, name, "new").replace(folder / name)
    (stage / "done").touch()


def _depth(name: str) -> int:
    return name.count("/")


def _identity(path: Path) -> object:
    about = path.stat()
    return (about.st_dev, about.st_ino) if about.st_ino else path.resolve()


def _beside(stage: Path, name: str, kind: str) -> Path:
    """Where the new or the old version of a file waits: in the stage of that file's own folder."""
    target = stage.parent / name
    return target.parent / stage.name / kind / target.name


def _clear(stage: Path) -> None:
    """Undo the moves unless all were made, and delete the stages."""
    folder, new, old = stage.parent, [], []
    if (stage / JOURNAL).exists():
        moves = json.loads((stage / JOURNAL).read_text())
        new, old = ([name for name in moves[kind] if _is_inside(name)] for kind in ("new", "old"))
    if not (stage / "done").exists():
        if (stage / "moving").exists():
            for name in reversed(new):
                if (folder / name).exists() and filecmp.cmp(folder / name, stage / "work" / name, shallow=False):
                    (folder / name).unlink()
            (stage / "moving").unlink()
        for name in reversed(old):
            if _beside(stage, name, "old").exists():
                _set_aside(folder / name, stage)
                _beside(stage, name, "old").replace(folder / name)
    for other in {(folder / name).parent / stage.name for name in (*new, *old)} - {stage}:
        shutil.rmtree(other, ignore_errors=True)
    (stage / JOURNAL).unlink(missing_ok=True)  # first, since without `done` it would undo a finished run
    shutil.rmtree(stage, ignore_errors=True)


def _set_aside(path: Path, stage: Path) -> None:
    """Someone has saved a file here since the run was killed."""
    if path.exists():
        path.replace(path.with_stem(f"{path.stem} ({stage.name.removeprefix(PREFIX)})"))


def _finish_first_run(stage: Path) -> None:
    """A killed run that replaced nothing has nothing to go back to, and its sheets may have been handed out."""
    moves = json.loads((stage / JOURNAL).read_text()) if (stage / "moving").exists() else None
    if moves and not moves["old"]:
        for name in filter(_is_inside, moves["new"]):
            if _beside(stage, name, "new").exists() and not (stage.parent / name).exists():
                _beside(stage, name, "new").replace(stage.parent / name)
        (stage / "done").touch()


def _is_inside(name: str) -> bool:
    """A folder may come from someone else, with a journal in it."""
    return not (os.path.isabs(name) or Path(name).drive or ".." in Path(name).parts)  # noqa: PTH117


def recover(folder: Path) -> None:
    """Put back what a killed run had begun to replace, and clear what it left."""
    for stage in folder.resolve().glob(f"{PREFIX}*"):
        with suppress(OSError):  # then its run is still at work, or the folder is only for reading
            FileLock(stage / LOCK, timeout=0).acquire().lock.release()
            _finish_first_run(stage)
            _clear(stage)


def refuse_overwrite(target: Path, inputs: Iterable[Path]) -> None:
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"{target} is an input and would be overwritten: choose another output folder")
