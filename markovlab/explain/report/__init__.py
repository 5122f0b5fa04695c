"""The report of ``markovlab solve``: its options, its results, and the forms in which they are printed."""
