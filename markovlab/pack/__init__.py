"""The course as it reaches a reader: the working copy, the launcher and the static site."""
