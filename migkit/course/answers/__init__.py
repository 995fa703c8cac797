"""Answers to the exercises: a module for each chapter, listing them in `EXERCISES`."""
