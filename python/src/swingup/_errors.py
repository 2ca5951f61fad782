class Error(Exception):
    """Something failed. The message is that of the binary, if it gave one."""


class InputError(Error, ValueError):
    """A spec, a name or an argument is wrong."""


class NoAnswerError(Error):
    """The sweep has no control or trajectory for a state."""


class NotOptimalWarning(UserWarning):
    """Numbers that were asked for are missing, or are not known to be optimal."""
