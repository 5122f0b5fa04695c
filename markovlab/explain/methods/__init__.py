"""One file for each method that is worked out."""
