"""Every model by name, and the modifiers that may follow a name."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache

from cdo_models.errors import InputError
from cdo_models.models import copulas, dynamic, levy
from cdo_models.models.base import Model, StateModel
from cdo_models.models.base_correlation import BaseCorrelation
from cdo_models.models.gaussian import Gaussian
from cdo_models.models.implied.implied_loss import ImpliedLoss
from cdo_models.models.modifiers import EqualNames, StochasticRecovery

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        BaseCorrelation(),
        Gaussian(),
        *copulas.MODELS,
        *levy.MODELS,
        *dynamic.MODELS,
        ImpliedLoss(),
    )
}

MODIFIERS = {
    "bm": "Adds a Brownian part to a Lévy model.",
    "sr": "Stochastic recovery, for base correlation and every threshold model.",
    "fhp": "Equal names with the pool's expected loss.",
    "lhp": "Infinitely many equal names.",
}

DEFAULT_MODELS = (
    "base_correlation",
    "base_correlation+sr",
    "gaussian",
    "double_t",
    "systemic_correlation+sr",
    "implied_loss",
)


@cache
def get_model(name: str) -> Model:
    """A model with its modifiers, given in any order. Its ``name`` has them in the standard order."""
    stem, *modifiers = (part.strip() for part in name.lower().split("+"))
    if stem not in MODELS:
        hint = "".join(f" Did you mean {near}?" for near in get_close_matches(stem, MODELS, n=1))
        raise InputError(f"There is no model {stem!r}.{hint} `tranchery models` lists them.")
    for modifier in modifiers:
        if modifier not in MODIFIERS:
            raise InputError(f"{name}: there is no modifier +{modifier}, only +{', +'.join(MODIFIERS)}.")
    if "fhp" in modifiers and "lhp" in modifiers:
        raise InputError(f"{name}: a pool is either finite (+fhp) or infinite (+lhp).")
    large = True if "lhp" in modifiers else False if "fhp" in modifiers else None

    model = MODELS[stem]
    if "bm" in modifiers:
        brownian = model.with_brownian_part()
        if brownian is None:
            raise InputError(f"{name}: +bm is for the Lévy models.")
        model = brownian
    if isinstance(model, BaseCorrelation):
        return BaseCorrelation(stochastic_recovery="sr" in modifiers, large=large)
    if "sr" in modifiers:
        if not (isinstance(model, StateModel) and model.has_threshold):
            raise InputError(f"{name}: +sr needs a threshold model, and {stem} is not one.")
        model = StochasticRecovery(model)
    if large is None:
        return model
    if not model.has_names:
        raise InputError(f"{name}: {stem} has no names to make equal.")
    return EqualNames(model, large=large)


def model_names(asked: Iterable[str]) -> list[str]:
    """Standard names without repeats, with ``default`` and ``all`` spelt out."""
    sets = {"default": DEFAULT_MODELS, "all": (*DEFAULT_MODELS, *MODELS)}
    names = (name for word in asked for name in sets.get(word.strip().lower(), (word,)))
    return list(dict.fromkeys(get_model(name).name for name in names))
