"""What users hold: chains, flows and semi-Markov processes, which put labels on the answers."""
