"""What the datasheets say of each part, beyond the numbers that a board needs."""
