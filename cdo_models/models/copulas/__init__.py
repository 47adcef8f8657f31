"""The static one-factor copulas, and percolation."""

from cdo_models.models.base import Model
from cdo_models.models.copulas.double_t import DoubleT
from cdo_models.models.copulas.systemic_correlation import SystemicCorrelation

MODELS: tuple[Model, ...] = (DoubleT(), SystemicCorrelation())
