"""Models driven by a Lévy process."""

from cdo_models.models.base import Model
from cdo_models.models.levy import catalogue

MODELS: tuple[Model, ...] = (
    catalogue.GAMMA,
    catalogue.INVERSE_GAUSSIAN,
    catalogue.DPL,
    catalogue.DPL_ONE,
    catalogue.STABLE,
    catalogue.FMLS,
    catalogue.CGMY,
    catalogue.VARIANCE_GAMMA,
    catalogue.DOUBLE_EXPONENTIAL,
    catalogue.SYMMETRIC_DPL,
    catalogue.CDPL,
    catalogue.CDPL_ONE,
    catalogue.CDPL_STABLE,
)
