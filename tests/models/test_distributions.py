import numpy as np
import pytest
from arch.univariate import GeneralizedError, SkewStudent
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from replication.core.models import DISTRIBUTIONS
from replication.core.models.distributions import Distribution


def xi(hansen_lambda):
    return np.sqrt((1 + hansen_lambda) / (1 - hansen_lambda))


CASES = [
    ("normal", ()),
    ("t", (5.0,)),
    ("t", (100.0,)),
    ("skew-t", (3.5, 0.7)),
    ("skew-t", (12.0, 1.6)),
    ("ged", (0.8,)),
    ("ged", (4.0,)),
    ("skew-ged", (1.3, 0.8)),
    ("sgt", (1.5, 0.9, 0.2)),
    ("sgt", (2.7, 1.3, 1e-4)),
    ("sgt", (1.2, 0.8, 0.0)),
]
GRID = np.linspace(-6, 6, 49)


def integral(function, upper=np.inf):
    edges = [-np.inf, *(edge for edge in np.linspace(-1, 1, 9) if edge < upper), upper]
    return sum(integrate.quad(function, a, b, epsabs=1e-11)[0] for a, b in zip(edges, edges[1:], strict=False))


def test_every_distribution_is_covered():
    assert {name for name, _ in CASES} == set(DISTRIBUTIONS)


@pytest.mark.parametrize(("name", "p"), CASES)
def test_mass_one_mean_zero_variance_one(name, p):
    moments = [integral(lambda z, k=k: z**k * DISTRIBUTIONS[name].pdf(z, *p)) for k in range(3)]
    assert moments == pytest.approx([1, 0, 1], abs=1e-7)


@pytest.mark.parametrize(("name", "p"), CASES)
@pytest.mark.parametrize("u", [0.01, 0.52, 0.9])
def test_quantile_and_tail_mean_agree_with_quadrature(name, p, u):
    dist = DISTRIBUTIONS[name]
    quantile = dist.ppf(u, *p)
    assert dist.cdf(quantile, *p) == pytest.approx(u, abs=1e-10)
    assert integral(lambda z: dist.pdf(z, *p), quantile) == pytest.approx(u, abs=1e-8)
    assert integral(lambda z: z * dist.pdf(z, *p), quantile) / u == pytest.approx(dist.tail_mean(u, *p), abs=1e-7)


@pytest.mark.parametrize(
    ("name", "p", "expected"),
    [
        ("t", (5,), (-2.606464, -1.560850, -2.727802)),
        ("skew-t", (5, 0.9), (-2.791704, -1.629975, -2.928117)),
        ("sgt", (2, xi(-19 / 181), 1 / 5), (-2.791704, -1.629975, -2.928117)),
        ("ged", (1.5,), (-2.498028, -1.652739, -2.522473)),
        ("skew-ged", (1.5, 0.9), (-2.643387, -1.721600, -2.670445)),
        ("sgt", (1.5, xi(-0.1), 1 / 7.5), (-2.864281, -1.667209, -2.967185)),
    ],
)
def test_values_from_the_formulas_of_rugarch_and_sgt(name, p, expected):
    dist = DISTRIBUTIONS[name]
    assert (*dist.ppf([0.01, 0.05], *p), dist.tail_mean(0.025, *p)) == pytest.approx(expected, abs=1e-6)


def test_the_t_is_standardised_exactly_once():
    t = DISTRIBUTIONS["t"]
    assert (t.ppf(0.01, 5), t.tail_mean(0.01, 5)) == pytest.approx((-2.606464, -3.448837), abs=1e-6)


def test_densities_equal_scipy_and_arch():
    ones = np.ones_like(GRID)
    for name, p, expected in [
        ("normal", (), stats.norm.logpdf(GRID)),
        ("t", (5,), stats.t.logpdf(GRID, 5, scale=np.sqrt(3 / 5))),
        ("ged", (1.4,), GeneralizedError().loglikelihood([1.4], GRID, ones, individual=True)),
        ("skew-t", (6, xi(-0.2)), SkewStudent().loglikelihood([6, -0.2], GRID, ones, individual=True)),
    ]:
        assert DISTRIBUTIONS[name].logpdf(GRID, *p) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("name", "inner"), [(name, inner) for name, dist in DISTRIBUTIONS.items() for inner in dist.nests]
)
def test_nested_cases_agree(name, inner):
    outer, special = DISTRIBUTIONS[name], DISTRIBUTIONS[inner]
    values = {key: 0.85 * value for key, value in zip(special.names, special.start, strict=True)}
    embedded = values | outer.nests[inner](values)
    for method, at in (("logpdf", GRID), ("cdf", GRID), ("ppf", [0.01, 0.7]), ("tail_mean", [0.01, 0.7])):
        wide = getattr(outer, method)(np.array(at), *(embedded[key] for key in outer.names))
        assert wide == pytest.approx(getattr(special, method)(np.array(at), *values.values()), rel=1e-10)


@pytest.mark.parametrize("tail", [1e-12, 1e-9, 1e-7])
def test_the_sgt_reaches_the_skewed_ged_smoothly(tail):
    for method, at in (("logpdf", -3.0), ("cdf", -3.0), ("ppf", 0.01), ("tail_mean", 0.01)):
        limit = getattr(DISTRIBUTIONS["skew-ged"], method)(at, 1.4, 0.9)
        assert getattr(DISTRIBUTIONS["sgt"], method)(at, 1.4, 0.9, tail) == pytest.approx(limit, rel=1e-5)


@pytest.mark.parametrize(("name", "p"), CASES)
def test_samples_follow_the_distribution_function(name, p):
    dist = DISTRIBUTIONS[name]
    draws = dist.sample(np.random.default_rng(0), 20_000, *p)
    assert stats.kstest(draws, lambda z: dist.cdf(z, *p)).pvalue > 0.001


@pytest.mark.parametrize(("name", "p"), CASES)
def test_compiled_derivatives_equal_differences(name, p):
    dist, z = DISTRIBUTIONS[name], GRID + 0.013
    assert np.array(dist.logpdf_and_gradient(z, *p)) == pytest.approx(
        np.array(Distribution.logpdf_and_gradient(dist, z, *p)), rel=1e-4, abs=1e-5
    )


def test_parameters_broadcast():
    dist, shapes, skews = DISTRIBUTIONS["skew-t"], np.array([[4.0], [9.0]]), np.array([0.8, 1.0, 1.2])
    for method in (dist.pdf, dist.cdf, dist.ppf, dist.tail_mean):
        singly = [[method(0.05, shape, skew) for skew in skews] for shape in shapes[:, 0]]
        assert method(0.05, shapes, skews) == pytest.approx(np.array(singly))


@given(st.floats(1e-9, 1 - 1e-6), st.floats(0.5, 6), st.floats(0.3, 3), st.floats(0, 0.45))
def test_the_quantile_inverts_the_distribution_function(u, shape, skew, tail):
    dist = DISTRIBUTIONS["sgt"]
    quantile = dist.ppf(u, shape, skew, tail)
    assert dist.cdf(quantile, shape, skew, tail) == pytest.approx(u, rel=1e-5)
    assert dist.tail_mean(u, shape, skew, tail) < min(quantile, 0)
