"""The record of whatever was assumed, filled or set aside on the way to a curve or a pool."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Note:
    kind: str  # a short code to filter on, such as "pool_average"
    message: str
    ticker: str | None = None
