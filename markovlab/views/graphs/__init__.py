"""State graphs: placing, routing and drawing."""
