"""The ways to run a protector: on its pins, on a pack, or on the virtual board."""
