"""Gravity models: flows explained by size, distance and other covariates."""

from migkit.gravity._compare import compare
from migkit.gravity._fit import GravityFit, doubly_constrained, fit

__all__ = ["GravityFit", "compare", "doubly_constrained", "fit"]
