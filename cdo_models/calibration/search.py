"""The one optimiser behind every parametric model.

A fit screens fixed quasi-random points, descends from the best of them on a rough stand-in for the pool, and
then corrects the stand-in with a few pricings of the real one. A weak pull toward the reference values picks
among equally good fits, so the answer depends on the quotes and on nothing else.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.stats import qmc

from cdo_models.arrays import Floats
from cdo_models.calibration.descent import Cost, Residuals, Trial, descend
from cdo_models.calibration.scores import Scorer
from cdo_models.calibration.settings import Objective
from cdo_models.calibration.stand_in import stand_in
from cdo_models.models.base import Model, Parameter, Solution, Values
from cdo_models.pricing.structure import Structure

_UNPRICED = 1e3  # the residual of a point at which the model gives no number
_AT_BOUND = 1e-4
_NEGLIGIBLE = 2e-4  # a gain in cost not worth another pricing of the real pool
_CORRECTIONS = 10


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
        best, settled = self.correct(self.trial(first.point, self.exact))
        # The stand-in may have ranked two close optima the wrong way round.
        for other in others[:1]:
            if other.cost < 1.1 * max(first.cost, best.cost):
                rival = self.correct(self.trial(other.point, self.exact))
                best, settled = min((best, settled), rival, key=lambda found: found[0].cost)
        for point in nested:
            simpler = self.trial(point, self.exact)
            if simpler.cost < best.cost:
                best, settled = self.correct(simpler)
            if self.cost.misfit(simpler.residuals) < self.cost.misfit(best.residuals) - _NEGLIGIBLE:
                best = simpler  # the pull must not cost a model its place ahead of one that it contains
        return self.space.values(best.point), settled

    def explore(self, nested: list[Floats]) -> list[Trial]:
        """Distinct local optima on the stand-in, best first."""
        size, effort = len(self.space.free), self.model.effort
        points = [
            *map(self.space.point, self.model.starts),
            *_scattered(size, max(4, round(12 * size * effort))),
        ]
        screened = sorted((self.trial(point, self.rough) for point in points), key=lambda trial: trial.cost)
        starts = [self.trial(point, self.rough) for point in (self.space.reference, *nested)]
        starts += screened[: max(1, round(min(size, 4) * effort))]
        optima: list[Trial] = []
        for start in sorted(starts, key=lambda trial: trial.cost):
            found, _ = descend(
                self.rough, self.cost, start, steps=20 + 4 * size, tolerance=1e-4, known=optima
            )
            if all(found.cost < other.cost for other in optima if found.is_near(other)):
                optima = [found, *(other for other in optima if not found.is_near(other))]
        return sorted(optima, key=lambda trial: trial.cost)

    def correct(self, best: Trial) -> tuple[Trial, bool]:
        """From a trial on the real pool: descend on the stand-in plus its gap to the real pool, and repeat.

        The gap is taken as linear, with a slope learnt from each step. A step that fails halves the next.
        """
        gap, reach = best.residuals - self.rough(best.point), 1.0
        slope = np.zeros((len(gap), len(best.point)))
        for _ in range(_CORRECTIONS):
            shifted = _shifted(self.rough, gap, slope, best.point)
            hoped, ended = descend(shifted, self.cost, best, steps=30, tolerance=1e-6, reach=reach)
            if hoped is best:
                return best, True
            found, step = self.trial(hoped.point, self.exact), hoped.point - best.point
            slope = slope + np.outer(found.residuals - hoped.residuals, step) / (step @ step + 1e-8)
            promise = best.cost - hoped.cost
            if found.cost < best.cost:
                best, gap = found, found.residuals - self.rough(found.point)
            else:
                reach = float(np.abs(step).max()) / 2
            if ended and promise < _NEGLIGIBLE * best.cost:
                return best, True
        return best, False


def _shifted(rough: Residuals, gap: Floats, slope: Floats, origin: Floats) -> Residuals:
    return lambda point: rough(point) + gap + slope @ (point - origin)


@cache
def _scattered(size: int, count: int) -> Floats:
    return qmc.Halton(size, rng=0).random(count)


def search(model: Model, structure: Structure, objective: Objective, fixed: Mapping[str, float]) -> Solution:
    problem = _Problem(structure, objective, fixed)
    values, settled = problem.solve(model)
    return Solution(values, problem.evaluations, settled)
