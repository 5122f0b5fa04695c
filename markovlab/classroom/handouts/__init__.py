"""From a class list to sheets, keys and solutions."""
