"""Checks of a fit against the reports that it was given, and against hidden ones."""
