"""From a path to lines of text, whatever they were packed in."""
