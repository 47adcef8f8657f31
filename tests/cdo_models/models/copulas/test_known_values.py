"""The copulas against closed forms and printed figures."""

import numpy as np
import pytest
from scipy import stats

from cdo_models.loss.marginals import Marginals
from cdo_models.models.registry import get_model
from tests.cdo_models.markets import DATA, rows

U, V = 0.04, 0.15


def frank(u, v, theta):
    return -np.log1p(np.expm1(-theta * u) * np.expm1(-theta * v) / np.expm1(-theta)) / theta


def gumbel(u, v, theta):
    return np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)))


def student(correlation, dof):
    law = stats.multivariate_t(shape=[[1, correlation], [correlation, 1]], df=dof, seed=1)
    return law.cdf(stats.t.ppf([U, V], dof), maxpts=200_000)


def from_survival(both_survive):
    return U + V - 1 + both_survive


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        *(("clayton", {"theta": t}, (U**-t + V**-t - 1) ** (-1 / t)) for t in (0.001, 0.4, 10)),
        *(("gumbel", {"theta": t}, from_survival(gumbel(1 - U, 1 - V, t))) for t in (1.01, 1.5, 10)),
        *(("frank", {"theta": t}, frank(U, V, t)) for t in (0.01, 5, 40)),
        ("marshall_olkin", {"common_share": 0.3}, from_survival((1 - U) ** 0.7 * (1 - V))),
        ("student_t", {"correlation": 0.4, "dof": 3}, student(0.4, 3)),
        ("student_t", {"correlation": 0.0, "dof": 2}, student(0.0, 2)),
    ],
)
def test_two_names_default_together_as_the_copula_says(name, values, expected):
    pair = Marginals(np.ones(1), np.array([[U, V]]), np.full(2, 0.5), np.ones(2, int), np.zeros(2))
    states = get_model(name).states(values, pair)
    assert (states.weights * states.probability.prod(axis=1)).sum() == pytest.approx(expected, abs=1e-6)


def double_t_spread(row):
    """100 names, hazard 1%, rate 5%, quarterly for five years, with losses paid mid-period."""
    times = np.arange(1, 21) / 4
    pool = Marginals(
        times, -np.expm1(-0.01 * times)[:, None], np.array([0.01]), np.array([100]), np.array([0.4])
    )
    market, own = (float(row[column].replace("normal", "inf")) for column in ("dof_market", "dof_idio"))
    values = {"correlation": float(row["corr"]), "dof_market": market, "dof_idiosyncratic": own}
    strikes = np.array([float(row["attach_pct"]), float(row["detach_pct"])]) / 100
    lost = np.diff(get_model("double_t").losses(values, pool, strikes).lost)[:, 0] / np.ptp(strikes)
    protection = np.exp(-0.05 * (times - 0.125)) @ np.diff(lost, prepend=0)
    return protection / (np.exp(-0.05 * times) @ (1 - lost) / 4 + protection / 8)


@pytest.mark.parametrize("row", rows(DATA / "reference/hull_white_2004_table7.csv"))
def test_hull_and_whites_double_t_spreads(row):
    assert 1e4 * double_t_spread(row) == pytest.approx(float(row["spread_bp"]), rel=0.04, abs=1)
