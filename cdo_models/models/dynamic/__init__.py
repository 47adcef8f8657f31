"""Models in which names' fortunes follow paths through time."""

from cdo_models.models.base import Model

MODELS: tuple[Model, ...] = ()
