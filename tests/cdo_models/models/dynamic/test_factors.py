import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from cdo_models.models.dynamic.factors import CompoundPolya, FactorSum, IntegratedCir, Polya

TIMES = np.array([0.02, 0.27, 1.0, 3.0])
CIRS = [IntegratedCir(0.13, 1.2, 0.9), IntegratedCir(0.0, 7.0, 0.1), IntegratedCir(-2.5, 3.0, 0.02)]


def test_polya_is_negative_binomial():
    counts, u = np.arange(400), np.array([0.01, 0.7, 2 + 30j])
    masses = stats.nbinom.pmf(counts, 2.6, 1 / (1 + 0.8 * TIMES[:, None]))
    assert np.exp(-Polya(2.6, 0.8).exponent(u, TIMES)) == pytest.approx(masses @ np.exp(-np.outer(counts, u)))


@pytest.mark.parametrize("cir", CIRS)
@pytest.mark.parametrize("u", [1e-6, 0.05, 0.001 + 0.02j, 0.5 + 3j, 4 + 40j])
def test_the_cir_transform_solves_its_riccati_equation(cir, u):
    def slopes(_, state):
        return u - cir.reversion * state[0] - cir.volatility**2 * state[0] ** 2 / 2, cir.drift * state[0]

    slope, constant = solve_ivp(slopes, (0, 3), [0j, 0j], "DOP853", TIMES, rtol=1e-10, atol=1e-16).y
    assert cir.exponent(np.array([u]), TIMES)[:, 0] == pytest.approx(constant + cir.start * slope, rel=1e-6)


@pytest.mark.parametrize("cir", CIRS)
def test_the_discrete_integral_nears_the_continuous_one(cir):
    fine, u = IntegratedCir(cir.reversion, cir.volatility, cir.start, steps_per_year=512), np.array([0.01, 1])
    assert fine.sampled_exponent(u, TIMES) == pytest.approx(cir.exponent(u, TIMES), rel=1e-4)


@pytest.mark.parametrize(
    "factor",
    [
        Polya(2.6, 0.3),
        CompoundPolya(0.5, 2.0),
        *CIRS,
        IntegratedCir(1.0, 2.0, 3.0, drift=0.5, steps_per_year=1),
        FactorSum(((1.0, CIRS[0]), (5.0, Polya(1.0, 0.1)))),
    ],
)
def test_samples_have_the_stated_transform(factor):
    paths = factor.sample(TIMES, 20_000, np.random.default_rng(1))
    survival = np.exp(-0.6 * paths)
    expected = np.exp(-factor.sampled_exponent(np.array([0.6]), TIMES)[:, 0])
    assert (np.abs(survival.mean(axis=1) - expected) < 4 * stats.sem(survival, axis=1)).all()
    assert np.diff(paths, axis=0).min() >= 0
