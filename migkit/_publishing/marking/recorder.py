"""Runs inside a trainee's kernel, and notes each verdict at once, in case time runs out."""

import json
from pathlib import Path
from typing import Any

from migkit import course
from migkit._core.starting import hurry


def record(file: str) -> None:
    hurry()
    check = course.check

    def recorded(exercise: str, answer: Any) -> Any:
        verdict = check(exercise, answer)
        with Path(file).open("a", encoding="utf-8") as notes:
            notes.write(json.dumps([exercise, verdict.status, verdict.message]) + "\n")
        return verdict

    course.check = recorded
