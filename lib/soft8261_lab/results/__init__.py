"""What a run leaves behind: events and signals, as words, a chart or a CSV."""
