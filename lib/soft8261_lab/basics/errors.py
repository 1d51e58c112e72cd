"""The error that the command line prints without a traceback."""


class InputError(ValueError):
    """Bad input or a missing prerequisite. The message names the cause and the remedy."""


class DeviceError(InputError):
    """A user's protector crashed, raised an exception or hung."""
