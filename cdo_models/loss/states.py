"""The two sides of the engine: states of the market go in, and base-tranche losses come out."""

from dataclasses import dataclass

from cdo_models.arrays import Floats


@dataclass(frozen=True, eq=False)
class States:
    """Given a state, names default independently. The engine is quickest if neighbouring states are alike."""

    weights: Floats  # [time, state], or [state] for all times; each time's sum to one
    probability: Floats  # [time, group, state]
    severity: Floats | None = None  # loss given default, like probability; None means one minus recovery


@dataclass(frozen=True, eq=False)
class BaseLosses:
    """What the tranche from 0 to each strike is expected to have shed, by time and strike, of the pool."""

    lost: Floats  # E[min(loss, strike)]
    repaid: Floats  # written down from the top: E[max(recovered - (1 - strike), 0)]
