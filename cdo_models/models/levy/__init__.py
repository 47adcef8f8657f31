"""Models driven by a Lévy process."""

from cdo_models.models.base import Model

MODELS: tuple[Model, ...] = ()
