"""Exercises and their variants, checking answers, handouts and grading."""
