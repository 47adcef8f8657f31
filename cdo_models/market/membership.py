"""Who is in an index on a date, with what weight, and what its defaults have cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from cdo_models.errors import InputError
from cdo_models.market.notes import Note
from cdo_models.market.quotes import Constituent, NameQuotes

_ROUNDING = 1e-3  # published factors and weights carry few digits


@dataclass(frozen=True)
class Membership:
    tickers: tuple[str, ...]  # the live names
    weights: list[float]  # in proportion
    lost: float  # shares of the original notional
    recovered: float
    notes: tuple[Note, ...]


def resolve_membership(
    day: date, index: NameQuotes, size: int | None, constituents: Sequence[Constituent], factor: float | None
) -> Membership:
    """A list of constituents is the whole index, unless all of them have defaulted."""
    if factor is not None and not 0 < factor <= 1:
        raise InputError(f"{index.ticker}: the index factor {factor:g} is not above 0 and at most 1.")
    ordered = sorted(constituents, key=lambda name: name.ticker)
    live = [name for name in ordered if name.default_date is None or name.default_date > day]
    if not live and not size:
        raise InputError(f"{index.ticker} has no live constituents on {day}, and its size is not known.")
    notes: list[Note] = []
    if live:
        shares = _shares(index.ticker, ordered, size, factor, notes)
    else:
        shares = {name.ticker: 1 / (size or 1) if name.weight is None else name.weight for name in ordered}
    alive = {name.ticker for name in live}
    lost = recovered = 0.0
    for name in (name for name in ordered if name.ticker not in alive):
        recovery = index.recovery if name.realised_recovery is None else name.realised_recovery
        lost += shares[name.ticker] * (1 - recovery)
        recovered += shares[name.ticker] * recovery
        source = "an assumed" if name.realised_recovery is None else "a realised"
        message = f"{name.ticker} defaulted on {name.default_date}, with {source} recovery of {recovery:.3%}."
        notes.append(Note("defaulted", message, name.ticker))

    unexplained = 0.0 if factor is None else 1 - factor - lost - recovered
    if unexplained > _ROUNDING:
        lost += unexplained * (1 - index.recovery)
        recovered += unexplained * index.recovery
        message = (
            f"The index factor {factor:g} leaves {unexplained:.2%} of defaults that no constituent explains; "
            f"their recovery is assumed to be {index.recovery:.0%}."
        )
        notes.append(Note("index_factor", message))
    elif unexplained < -_ROUNDING:
        message = f"The index factor {factor:g} was not used: the defaults leave {1 - lost - recovered:g}."
        notes.append(Note("index_factor", message))
    if lost + recovered > 1 - 1e-9:
        raise InputError(f"{index.ticker} has no notional left on {day}.")

    if live:
        tickers = tuple(name.ticker for name in live)
        weights = [shares[ticker] for ticker in tickers]
    else:
        count = max(1, round((size or 1) * (1 - lost - recovered)))
        tickers, weights = tuple(f"name {number + 1}" for number in range(count)), [1.0] * count
    return Membership(tickers, weights, lost, recovered, tuple(notes))


def _shares(
    index: str, names: Sequence[Constituent], size: int | None, factor: float | None, notes: list[Note]
) -> dict[str, float]:
    """Each name's share of the original notional. Names with no weight divide what the others leave."""
    if len({name.ticker for name in names}) < len(names):
        raise InputError(f"{index} lists a constituent twice.")
    if size and len(names) != size:
        notes.append(Note("pool_size", f"{len(names)} constituents are listed, where {size} are usual."))
    given = [name.weight for name in names if name.weight is not None]
    if any(weight <= 0 for weight in given):
        raise InputError(f"{index} has a constituent whose weight is not positive.")
    total, missing = sum(given), len(names) - len(given)
    if missing:
        rest = (1 - total) / missing if total < 1 - _ROUNDING else total / len(given)
        total += rest * missing
        notes.append(
            Note("equal_weights", f"{missing} names have no weight, and get {rest / total:.4%} each.")
        )
    if factor is not None and abs(total - factor) <= _ROUNDING < 1 - factor:
        total = 1.0  # the list leaves out the names that have gone
    elif abs(total - 1) > _ROUNDING:
        notes.append(Note("weights_rescaled", f"The weights sum to {total:.2%}, and are rescaled to 100%."))
    return {name.ticker: (rest if name.weight is None else name.weight) / total for name in names}
