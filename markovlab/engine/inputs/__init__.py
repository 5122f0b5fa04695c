"""Numbers, labels, matrices and observations as users give them, checked at the boundary."""
