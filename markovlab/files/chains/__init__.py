"""From cells to models, and back."""
