"""Tasks and predictions in the lessons. Their code and text are in the bundled folder ``tasks``."""
