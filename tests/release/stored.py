"""What each release wrote, from simulated data. Never write these files again."""

import tarfile
from pathlib import Path

# format-1 is release fd4ef1b. Each later release adds its commit to the name of its format.
FORMATS = sorted(Path(__file__).parent.glob("format-*"))
WITH_REPORTS = [stored for stored in FORMATS if (stored / "report-folder.tar.xz").exists()]


def working_folder(stored, kind, into):
    """The "teacher" or "student" folder that the release's `migkit new` made."""
    return _unpacked(stored / "working-folders.tar.xz", kind, into)


def report_folder(stored, into):
    """The files for all of the release's reports, with their settings."""
    return _unpacked(stored / "report-folder.tar.xz", "figures", into)


def _unpacked(path, kind, into):
    with tarfile.open(path) as archive:
        for member in archive:
            if member.isfile() and member.name.startswith(f"{kind}/"):
                (file := into / member.name).parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(archive.extractfile(member).read())
    return into / kind
