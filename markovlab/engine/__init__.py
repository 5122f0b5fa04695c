"""The mathematics: no drawing, no files and no translated prose."""
