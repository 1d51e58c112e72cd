"""From lines of text to a table, whatever shape they have."""
