"""The errors that reach users as one message, with no traceback."""


class InputError(ValueError):
    """A file, a number or an option is wrong. The message names the place and the cause."""


class UnsupportedFeature(InputError):
    """The instance has something that the chosen method does not model."""


class SolverError(RuntimeError):
    """The input is fine, but the run cannot go on."""
