"""Putting a rendered book in place without harming what is already there."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from migkit._core.errors import InputError, listed
from migkit._publishing.cache import files_under

MANIFEST = ".migkit-files"  # what the last build wrote; anything else is the user's


def check_destination(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give --out a new or empty folder.")
    if out.exists() and not (out / MANIFEST).exists() and any(out.iterdir()):
        raise InputError(
            f"{out} holds files that migkit did not build. Give --out a new or empty folder."
        )


def publish(rendered: Path, out: Path) -> None:
    """Swap the new book in, carrying over any files that the user added to the old one."""
    check_destination(out)
    names = [path.relative_to(rendered).as_posix() for path in files_under(rendered)]
    out.mkdir(parents=True, exist_ok=True)
    manifest = out / MANIFEST
    built = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    if clashes := [name for name in set(names) - set(built) if (out / name).exists()]:
        raise InputError(
            f"The book would overwrite your {listed(clashes)} in {out}. Move it first."
        )
    outdated = {out / name for name in built}
    with TemporaryDirectory(prefix=f".{out.name}-", dir=out.parent) as temporary:
        new, old = Path(temporary) / "new", Path(temporary) / "old"
        shutil.copytree(
            out,
            new,
            symlinks=True,
            ignore=lambda folder, found: [name for name in found if Path(folder, name) in outdated],
        )
        shutil.copytree(rendered, new, dirs_exist_ok=True)
        (new / MANIFEST).write_text("\n".join(names), encoding="utf-8")
        try:
            out.rename(old)
            new.rename(out)
        finally:
            if not out.exists():
                old.rename(out)
