"""Between people and the program: errors, translation, numbers typed and shown, text that stays text."""
