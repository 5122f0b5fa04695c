"""Exercises as they are stored: texts, solvers and variants."""
