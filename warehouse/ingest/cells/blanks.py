"""The ways of writing that there is no value. A formula's error, such as #REF!, is a fault instead."""

import re

_NEVER_A_NAME = r"|[-\u2013\u2014.?]+|n/a|n\.a\.?|<na>|\\n|#(n/a.*|na|nv|n/d|n/b)"
_NO_NAME = re.compile(_NEVER_A_NAME, re.IGNORECASE)
_NO_VALUE = re.compile(rf"{_NEVER_A_NAME}|na|nan|nat|null|none|nil|n/d|k\.a\.", re.IGNORECASE)


def is_blank(text: str) -> bool:
    return _NO_VALUE.fullmatch(text) is not None


def is_blank_name(text: str) -> bool:
    """``NA`` and ``NULL`` can be tickers."""
    return _NO_NAME.fullmatch(text) is not None


def is_formula_error(text: str) -> bool:
    return re.fullmatch(r"#([A-Z/0]+[!?]|#+)", text) is not None
