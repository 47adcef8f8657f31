"""The one optimiser behind every parametric model.

A fit screens fixed quasi-random points, descends from the best of them on a rough stand-in for the pool, and
then corrects the stand-in with a few pricings of the real one. A weak pull toward the reference values picks
among equally good fits, so the answer depends on the quotes and on nothing else.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from cdo_models.arrays import Floats
from cdo_models.calibration.scores import Scorer
from cdo_models.calibration.settings import Objective
from cdo_models.models.base import Model, Parameter, Solution, Values
from cdo_models.pricing.structure import Structure

_PULL = 0.02  # the cost of moving one parameter across its range, in points summed over the tranches
_WIDE, _NARROW = 0.25, 0.004  # points of error within which the absolute value is rounded off
_UNPRICED = 1e3  # the residual of a point at which the model gives no number
_AT_BOUND = 1e-4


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


@dataclass(frozen=True)
class _Descent:
    point: Floats
    cost: float
    converged: bool


class _Search:
    def __init__(self, model: Model, structure: Structure, objective: Objective, fixed: Values) -> None:
        self.model, self.objective, self.space = model, objective, Space(model.parameters, fixed)
        self.exact, self.rough = structure, replace(structure, marginals=structure.marginals.roughly())
        self.scorer = Scorer(structure)
        self.evaluations = 0

    def residuals(self, point: Floats, structure: Structure) -> Floats:
        self.evaluations += 1
        with np.errstate(all="ignore"):
            legs = self.model.legs(self.space.values(point), structure)
            residuals = self.scorer.residuals(legs, self.objective)
        return np.where(np.isfinite(residuals), residuals, _UNPRICED)

    def loss(self, squares: Floats, rounding: float) -> Floats:
        """What each squared residual costs, with two derivatives. The pull's come last, and stay squares."""
        rho = np.array([squares, np.ones(len(squares)), np.zeros(len(squares))])
        if self.objective == Objective.MAE:
            count = len(self.exact.quotes)
            root = np.sqrt(squares[:count] + rounding**2)
            rho[:, :count] = root - rounding, 0.5 / root, -0.25 / root**3
        return rho

    def with_pull(self, point: Floats, residuals: Floats) -> Floats:
        return np.concatenate((residuals, np.sqrt(_PULL) * (point - self.space.reference)))

    def cost(self, point: Floats, residuals: Floats) -> float:
        return float(self.loss(self.with_pull(point, residuals) ** 2, _NARROW)[0].sum())

    def descend(self, start: Floats, rounding: float, steps: int, offset: Floats | float = 0.0) -> _Descent:
        found = least_squares(
            lambda point: self.with_pull(point, self.residuals(point, self.rough) + offset),
            np.clip(start, 1e-7, 1 - 1e-7),
            bounds=(0.0, 1.0),
            loss=lambda squares: self.loss(squares, rounding),
            x_scale=1.0,
            ftol=1e-5,
            xtol=1e-6,
            gtol=1e-6,
            max_nfev=steps,
        )
        return _Descent(found.x, self.cost(found.x, found.fun[: len(self.exact.quotes)]), found.status > 0)

    def explore(self) -> list[_Descent]:
        """The best local optima on the rough pool, best first."""
        size, effort = len(self.space.free), self.model.effort
        scattered = qmc.Halton(size, rng=0).random(max(4, round(12 * size * effort)))
        points = [self.space.reference, *map(self.space.point, self.model.starts), *scattered]
        points.sort(key=lambda point: self.cost(point, self.residuals(point, self.rough)))
        points = points[: max(1, round(min(size, 4) * effort))]
        nested = [self.space.point(values) for values in self.special_cases()]
        if not any(point is self.space.reference for point in points):
            points.append(self.space.reference)
        broad = sorted(
            (self.descend(point, _WIDE, 14) for point in points + nested), key=lambda found: found.cost
        )
        starts = [
            broad[0].point,
            *(found.point for found in broad[1:2] if _apart(found.point, broad[0].point)),
        ]
        return sorted((self.descend(point, _NARROW, 30) for point in starts), key=lambda found: found.cost)

    def special_cases(self) -> list[Values]:
        embedded = []
        for case in self.model.special_cases:
            names = {parameter.name for parameter in case.model.parameters}
            fixed = {name: value for name, value in self.space.fixed.items() if name in names}
            inner = _Search(case.model, self.exact, self.objective, fixed)
            point = inner.explore()[0].point if inner.space.free else inner.space.reference
            embedded.append(case.embed(inner.space.values(point)))
            self.evaluations += inner.evaluations
        return embedded

    def correct(self, start: _Descent) -> _Descent:
        """Shift the rough residuals by their gap to the exact ones, descend, and repeat until it settles."""
        residuals = self.residuals(start.point, self.exact)
        best = replace(start, cost=self.cost(start.point, residuals))
        for _ in range(5):
            offset = residuals - self.residuals(best.point, self.rough)
            found = self.descend(best.point, _NARROW, 20, offset)
            residuals = self.residuals(found.point, self.exact)
            gain = best.cost - self.cost(found.point, residuals)
            if gain > 0:
                best = replace(found, cost=best.cost - gain)
            if gain < 1e-3:
                return replace(best, converged=True)
        return replace(best, converged=False)


def _apart(one: Floats, other: Floats) -> bool:
    return bool(np.abs(one - other).max() > 0.05)


def search(model: Model, structure: Structure, objective: Objective, fixed: Mapping[str, float]) -> Solution:
    state = _Search(model, structure, objective, fixed)
    if not state.space.free:
        return Solution(state.space.values(state.space.reference), 0)
    best = state.correct(state.explore()[0])
    return Solution(state.space.values(best.point), state.evaluations, best.converged)
