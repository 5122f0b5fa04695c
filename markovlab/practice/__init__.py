"""What a student does: exercises, their variants, and the judge of the answers."""
