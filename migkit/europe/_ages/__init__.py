"""Flows by age and sex."""
