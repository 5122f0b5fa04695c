"""A student's work as it is stored: the record, its folder, and the file that carries it elsewhere."""
