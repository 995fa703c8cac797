"""Putting a rendered book in place without harming what is already there.

Files are swapped one by one, since Windows will not rename a folder that a browser or a console
has open. If one cannot be swapped, the others are put back.
"""

import filecmp
import shutil
from contextlib import suppress
from pathlib import Path

from migkit._core.errors import BuildError, InputError, listed
from migkit._core.saving import draft_folder, move
from migkit._publishing.cache import files_under

MANIFEST = ".migkit-files"  # what the last build wrote; anything else is the user's
_STAGE = ".migkit-staging"


def check_destination(out: Path) -> None:
    remedy = "Give --out a new or empty folder."
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. {remedy}")
    check_writable(out, "Give --out a folder of your own.")
    if out.exists() and not (out / MANIFEST).exists() and set(out.iterdir()) - {out / _STAGE}:
        raise InputError(f"{out} holds files that migkit did not build. {remedy}")


def check_writable(folder: Path, remedy: str) -> None:
    """By trying, since permissions alone do not tell on Windows or on a read-only disk."""
    try:
        nearest = next((path for path in [folder, *folder.parents] if path.exists()), folder)
        with draft_folder(nearest):
            pass
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}). {remedy}") from None


def publish(rendered: Path, out: Path) -> None:
    """Swap the new book in, keeping any files that the user added to the old one."""
    check_destination(out)
    names = [path.relative_to(rendered).as_posix() for path in files_under(rendered)]
    manifest = out / MANIFEST
    stage = out / _STAGE
    built = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    if clashes := [name for name in set(names) - set(built) if (out / name).exists()]:
        raise InputError(f"This would overwrite your {listed(clashes)} in {out}. Move it first.")
    outdated = sorted(name for name in set(built) - set(names) if _inside(out, name))
    changed = [name for name in names if not _same(rendered / name, out / name)]
    shutil.rmtree(stage, ignore_errors=True)
    try:
        (stage / "new").mkdir(parents=True)
        for name in changed:
            (stage / "new" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(rendered / name, stage / "new" / name)
        # Both books' files are claimed first, so that a kill leaves none looking like the user's.
        _write_manifest(out, [*names, *outdated])
        _swap(out, stage, [*changed, *outdated])
        _write_manifest(out, names)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    for name in outdated:
        with suppress(OSError):  # the folder still holds something
            (out / name).parent.rmdir()


def _swap(out: Path, stage: Path, names: list[str]) -> None:
    moves: list[tuple[Path, Path]] = []
    for name in names:
        moves += [(out / name, stage / "old" / name), (stage / "new" / name, out / name)]
    moves = [(source, target) for source, target in moves if source.exists()]
    started = 0
    try:
        for source, target in moves:
            started += 1
            target.parent.mkdir(parents=True, exist_ok=True)
            move(source, target)
    except BaseException as error:
        for source, target in reversed(moves[:started]):
            if not source.exists():
                move(target, source)
        if isinstance(error, PermissionError):
            raise BuildError(f"{error.filename} is in use. Close it, and build again.") from None
        raise


def _write_manifest(out: Path, names: list[str]) -> None:
    draft = out / _STAGE / MANIFEST
    draft.write_text("\n".join(names), encoding="utf-8")
    move(draft, out / MANIFEST)


def _same(new: Path, old: Path) -> bool:
    return old.is_file() and filecmp.cmp(new, old, shallow=False)


def _inside(out: Path, name: str) -> bool:
    return (out / name).is_file() and (out / name).resolve().is_relative_to(out.resolve())
