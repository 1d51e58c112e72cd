"""Which column holds what, and in which unit: by its label, and by what its values do."""
