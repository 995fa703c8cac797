"""``migkit mark``: running trainees' notebooks, and gathering their answers for the trainer."""
