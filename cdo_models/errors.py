"""The one error that the library raises on purpose."""


class InputError(ValueError):
    """Quotes, terms or settings that cannot be used. The message says which, why, and the way out."""
