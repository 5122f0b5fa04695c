"""The mathematics, to read in an evening: every model is a jump chain plus holding times.

Read _jump_chain, _elimination, _long_run, _hitting, _frequencies, _transient and _evolution, in that order.
"""
