"""What a notebook imports: its set-up, sentences that hold figures, and checked exercises."""

from migkit.course._exercises import check
from migkit.course._notebook import pick, say, start

__all__ = ["check", "pick", "say", "start"]
