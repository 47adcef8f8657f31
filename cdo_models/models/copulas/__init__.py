"""The static one-factor copulas, and percolation."""

from cdo_models.models.base import Model

MODELS: tuple[Model, ...] = ()
