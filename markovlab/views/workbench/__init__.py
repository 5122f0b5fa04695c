"""The workbench: a canvas over the text of a chain, and the results that follow it."""
