"""The one judge of a student's work, in a lesson and on a returned sheet."""
