"""What each release wrote, from simulated data. Never write these files again."""

import tarfile
from pathlib import Path

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


def working_folder(stored, kind, into):
    """The "teacher" or "student" folder that the release's `migkit new` made."""
    with tarfile.open(stored / "working-folders.tar.xz") as archive:
        for member in archive:
            if member.isfile() and member.name.startswith(f"{kind}/"):
                (path := into / member.name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(archive.extractfile(member).read())
    return into / kind
