"""State graphs, plots and slider labs."""
