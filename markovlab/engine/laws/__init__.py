"""Holding times: named laws, exponential phases and races."""
