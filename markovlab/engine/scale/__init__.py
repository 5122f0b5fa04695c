"""The core's methods again, arranged for large models. They change speed, never answers."""
