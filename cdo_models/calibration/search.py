"""The one optimiser behind every parametric model.

A fit screens fixed quasi-random points, descends from the best of them on a rough stand-in for the pool,
corrects the stand-in with a few pricings of the real one, and takes its last steps on the real one. A weak
pull toward the reference values picks among equally good fits, so the answer depends on the quotes alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter

import numpy as np
from scipy.stats import qmc

from cdo_models.arrays import Floats
from cdo_models.calibration.cost import Cost, Trial
from cdo_models.calibration.descent import Residuals, descend
from cdo_models.calibration.scores import Scorer
from cdo_models.calibration.settings import Objective
from cdo_models.calibration.stand_in import stand_in
from cdo_models.models.base import Model, Parameter, Solution, Values
from cdo_models.pricing.structure import Structure

_UNPRICED = 1e3  # the residual of a point at which the model gives no number
_AT_BOUND = 1e-4
_NEGLIGIBLE = 1e-3  # a gain not worth another pricing of the real pool
_CORRECTIONS, _EXACT_STEPS = 4, 15
_BY_COST = attrgetter("cost")


class Space:
    """The free parameters as a unit cube."""

    def __init__(self, parameters: Sequence[Parameter], fixed: Values) -> None:
        self.parameters, self.fixed = parameters, fixed
        self.free = [parameter for parameter in parameters if parameter.name not in fixed]
        self.logs = np.array([parameter.log for parameter in self.free], dtype=bool)
        self.lower = self._scaled([parameter.lower for parameter in self.free])
        self.span = self._scaled([parameter.upper for parameter in self.free]) - self.lower
        self.reference = self.point({})

    def _scaled(self, values: list[float]) -> Floats:
        scaled = np.array(values, dtype=float)
        return np.log(scaled, where=self.logs, out=scaled)

    def point(self, values: Values) -> Floats:
        inside = [
            min(max(values.get(free.name, free.reference), free.lower), free.upper) for free in self.free
        ]
        return np.clip((self._scaled(inside) - self.lower) / self.span, 0.0, 1.0)

    def values(self, point: Floats) -> dict[str, float]:
        scaled = self.lower + point * self.span
        np.exp(scaled, where=self.logs, out=scaled)
        found = {
            free.name: min(max(value, free.lower), free.upper)
            for free, value in zip(self.free, scaled.tolist(), strict=True)
        }
        return {parameter.name: {**found, **self.fixed}[parameter.name] for parameter in self.parameters}

    def at_bound(self, values: Values) -> set[str]:
        near = np.abs(self.point(values) - 0.5) > 0.5 - _AT_BOUND
        return {free.name for free, is_near in zip(self.free, near, strict=True) if is_near}


@dataclass
class _Problem:
    """What a fit shares with the fits of the simpler models inside its own."""

    exact: Structure
    objective: Objective
    fixed: Values
    evaluations: int = 0
    solved: dict[str, tuple[dict[str, float], bool]] = field(default_factory=dict)

    def solve(self, model: Model) -> tuple[dict[str, float], bool]:
        """The fitted values, and whether they had settled."""
        if model.name not in self.solved:
            self.solved[model.name] = _Search(self, model).run()
        return self.solved[model.name]


class _Search:
    def __init__(self, problem: _Problem, model: Model) -> None:
        self.problem, self.model, self.space = problem, model, Space(model.parameters, problem.fixed)
        self.cost = Cost(problem.objective == Objective.MAE, self.space.reference)
        self.exact = self.pricer(problem.exact)
        self.rough = self.pricer(stand_in(problem.exact, every_date=model.needs_every_date))

    def pricer(self, structure: Structure) -> Residuals:
        scorer = Scorer(structure)

        def residuals(point: Floats) -> Floats:
            self.problem.evaluations += 1
            with np.errstate(all="ignore"):
                legs = self.model.legs(self.space.values(point), structure)
                found = scorer.residuals(legs, self.problem.objective)
            return np.where(np.isfinite(found), found, _UNPRICED)

        return residuals

    def trial(self, point: Floats, pricer: Residuals) -> Trial:
        return self.cost.trial(point, pricer(point))

    def run(self) -> tuple[dict[str, float], bool]:
        if not self.space.free:
            return self.space.values(self.space.reference), True
        nested = [
            self.space.point(case.embed(self.problem.solve(case.model)[0]))
            for case in self.model.special_cases
        ]
        first, *others = self.explore(nested)
        best = self.correct(self.trial(first.point, self.exact))
        # The stand-in may have ranked close optima the wrong way round.
        for other in others[:2]:
            if other.cost < 1.1 * max(first.cost, best.cost) + 0.05:
                best = min(best, self.correct(self.trial(other.point, self.exact)), key=_BY_COST)
        simpler = [self.trial(point, self.exact) for point in nested]
        for case in simpler:
            if case.cost < best.cost:
                best = self.correct(case)
        best, settled = descend(self.exact, self.cost, best, steps=_EXACT_STEPS, tolerance=1e-4, caution=0.25)
        for case in simpler:
            if self.cost.error(case.residuals) < self.cost.error(best.residuals) - _NEGLIGIBLE:
                best = case  # the pull must not cost a model its place ahead of one that it contains
        return self.space.values(best.point), settled

    def explore(self, nested: list[Floats]) -> list[Trial]:
        """Distinct local optima on the stand-in, best first."""
        size, effort = len(self.space.free), self.model.effort
        points = [
            *map(self.space.point, self.model.starts),
            *_scattered(size, max(4, round(12 * size * effort))),
        ]
        screened = sorted((self.trial(point, self.rough) for point in points), key=_BY_COST)
        starts = [self.trial(point, self.rough) for point in (self.space.reference, *nested)]
        starts += screened[: max(1, round(min(size, 4) * effort))]
        optima: list[Trial] = []
        for start in sorted(starts, key=_BY_COST):
            found, _ = descend(
                self.rough, self.cost, start, steps=20 + 4 * size, tolerance=1e-4, known=optima
            )
            if all(found.cost < other.cost for other in optima if found.is_near(other)):
                optima = [found, *(other for other in optima if not found.is_near(other))]
        return sorted(optima, key=_BY_COST)

    def correct(self, best: Trial) -> Trial:
        """From an exact trial: descend on the stand-in plus its gap to the real pool, and repeat."""
        for _ in range(_CORRECTIONS):
            shifted = _shifted(self.rough, best.residuals - self.rough(best.point))
            hoped, _ = descend(shifted, self.cost, best, steps=25, tolerance=2e-5, caution=1.0)
            if best.cost - hoped.cost < _NEGLIGIBLE:
                break
            found = self.trial(hoped.point, self.exact)
            if found.cost >= best.cost:
                break
            best = found
        return best


def _shifted(rough: Residuals, gap: Floats) -> Residuals:
    return lambda point: rough(point) + gap


@cache
def _scattered(size: int, count: int) -> Floats:
    return qmc.Halton(size, rng=0).random(count)


def search(model: Model, structure: Structure, objective: Objective, fixed: Mapping[str, float]) -> Solution:
    problem = _Problem(structure, objective, fixed)
    values, settled = problem.solve(model)
    return Solution(values, problem.evaluations, settled)
