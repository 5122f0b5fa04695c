"""Reading the tables that people save and type, and writing them safely."""
