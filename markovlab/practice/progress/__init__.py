"""What a student has done, for the student and for the instructor."""
