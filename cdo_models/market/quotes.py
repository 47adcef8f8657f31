"""Market quotes as immutable values. Every number is a decimal: 100 bp is 0.01, a price of 101 is 1.01."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from cdo_models.errors import InputError


class Instrument(StrEnum):
    DEPOSIT = "deposit"
    SWAP = "swap"
    OIS = "ois"
    ZERO = "zero"  # continuously compounded, ACT/365F


class QuoteType(StrEnum):
    PAR = "par"  # the coupon at which the contract is worth nothing on the name's own curve
    QUOTED = "quoted"  # shorthand for an upfront, through a flat hazard curve


@dataclass(frozen=True, slots=True)
class RateQuote:
    instrument: Instrument
    tenor: str
    rate: float


@dataclass(frozen=True, slots=True)
class CdsQuote:
    """A spread, or a clean upfront with its coupon. The maturity defaults to the tenor's standard one.

    An index quote is one of these too: a quoted spread, or one minus its price as the upfront, with the
    series' maturity. A quoted spread with no coupon is its own coupon.
    """

    tenor: str
    spread: float | None = None
    upfront: float | None = None
    coupon: float | None = None
    quote_type: QuoteType = QuoteType.PAR
    maturity: date | None = None

    def __post_init__(self) -> None:
        if self.spread is None and (self.upfront is None or self.coupon is None):
            raise InputError(f"The {self.tenor} CDS quote needs a spread, or an upfront with its coupon.")


@dataclass(frozen=True, slots=True)
class NameQuotes:
    """The CDS quotes of one name, or one index series, on one date."""

    ticker: str
    quotes: tuple[CdsQuote, ...]
    recovery: float = 0.4


@dataclass(frozen=True, slots=True)
class Constituent:
    """A member of an index. Weights are shares of the original notional; None means an equal share."""

    ticker: str
    weight: float | None = None
    default_date: date | None = None
    realised_recovery: float | None = None


@dataclass(frozen=True, slots=True)
class TrancheQuote:
    """An upfront with its running coupon or, with no upfront, a par spread in ``running``.

    ``attach`` and ``detach`` are shares of the original index notional. The upfront is per unit of the
    tranche's outstanding notional. ``bid`` and ``ask`` are upfronts or spreads, like the quote.
    """

    attach: float
    detach: float
    running: float
    upfront: float | None = None
    bid: float | None = None
    ask: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.attach < self.detach <= 1:
            raise InputError(
                f"A tranche needs 0 <= attach < detach <= 1, as decimals; got {self.attach:g} and "
                f"{self.detach:g}."
            )

    @property
    def label(self) -> str:
        return f"{100 * self.attach:g}-{100 * self.detach:g}%"


@dataclass(frozen=True, slots=True)
class Strip:
    """The tranche quotes of one index, series and tenor on one date, kept in order of attachment."""

    maturity: date
    quotes: tuple[TrancheQuote, ...]

    def __post_init__(self) -> None:
        if not self.quotes:
            raise InputError("A strip needs at least one tranche quote.")
        ordered = tuple(sorted(self.quotes, key=lambda quote: (quote.attach, quote.detach)))
        object.__setattr__(self, "quotes", ordered)
