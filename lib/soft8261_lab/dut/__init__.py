"""The device under test: a protector of the user's, in Python or C. Start with `device.py`."""
