"""Controls and panels, and the lab that joins them."""
