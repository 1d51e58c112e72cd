"""From a cell and a load to limits that fit: `setup`, `choose`, and the warnings of `check`."""
