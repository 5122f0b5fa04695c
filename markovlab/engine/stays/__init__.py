"""The stay in a subset of states: its exact law, the renewal equations and the method of trajectories."""
