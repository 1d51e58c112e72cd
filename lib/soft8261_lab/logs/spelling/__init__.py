"""What one cell of a table says: a number, a time or a label."""
