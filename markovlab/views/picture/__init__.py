"""Marks, axes and plots, as SVG or on matplotlib."""
