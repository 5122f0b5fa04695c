"""The core's methods again, arranged for large models in floats. They change speed, never answers."""
