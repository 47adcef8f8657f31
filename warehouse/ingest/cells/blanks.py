"""The ways of writing that there is no value."""

import re

_NEVER_A_NAME = (
    r"|[-\x{2013}\x{2014}.?]+|n/a|n\.a\.?|<na>|\\n"
    r"|#(n/a.*|na|nv|n/d|n/b|value!|ref!|div/0!|name\?|num!|null!|wert!|bezug!)"
)
NO_NAME_PATTERN = f"(?i)^({_NEVER_A_NAME})$"  # for Arrow
NO_VALUE_PATTERN = f"(?i)^({_NEVER_A_NAME}|na|nan|nat|null|none|nil|n/d|k\\.a\\.)$"


def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"\\x\{(\w+)\}", r"\\u\1", pattern))


_NO_NAME, _NO_VALUE = _compiled(NO_NAME_PATTERN), _compiled(NO_VALUE_PATTERN)


def is_blank(text: str) -> bool:
    return _NO_VALUE.match(text) is not None


def is_blank_name(text: str) -> bool:
    """``NA`` and ``NULL`` can be tickers."""
    return _NO_NAME.match(text) is not None
