"""What an instructor does: from a class list to handouts, and from returned work to marks."""
