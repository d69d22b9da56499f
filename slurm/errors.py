"""The error of this package, which shares no code with the others."""


class SlurmError(ValueError):
    """A job cannot be rendered or submitted. The message says why, and what to do."""
