import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from wtp import errors
from wtp.fluids.gravity.z_factor import CORRELATIONS, correlation_name

DAK, HY = "dranchuk-abou-kassem", "hall-yarborough"

# The Standing-Katz chart as digitised in A. Reyes's R package zFactor, by Tpr.
CHART_PPR = np.array([0.5, 1.5, 2.5, 3.5, 4.5, 5.5])
CHART = {
    1.5: [0.948, 0.859, 0.794, 0.770, 0.790, 0.836],
    2.0: [0.982, 0.956, 0.941, 0.937, 0.945, 0.969],
}


@pytest.mark.parametrize(
    ("name", "tpr", "ppr", "z"),
    [  # Printed, to seven figures, in the manual of the same package.
        (DAK, 1.05, 0.5, 0.8300683),
        (DAK, 1.05, 1.5, 0.2837318),
        (DAK, 1.05, 6.5, 0.8521762),
        (DAK, 1.1, 1.5, 0.4463987),
        (HY, 1.1, 1.5, 0.4732393),
        (HY, 1.3, 6.5, 0.8493794),
        (HY, 2.0, 1.5, 0.9580002),
        ("beggs-brill", 2.0, 1.5, 0.962902),
    ],
)
def test_z_matches_another_implementation(name, tpr, ppr, z):
    assert CORRELATIONS[name].evaluate(tpr, ppr).z == pytest.approx(z, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "tolerance"), [(DAK, 0.007), (HY, 0.007), ("beggs-brill", 0.025), ("bahrami", 0.04)]
)
@pytest.mark.parametrize("tpr", CHART)
def test_z_follows_the_chart(name, tolerance, tpr):
    z = CORRELATIONS[name].evaluate(np.full(6, tpr), CHART_PPR).z
    assert z == pytest.approx(CHART[tpr], rel=tolerance)


@pytest.mark.parametrize("name", CORRELATIONS)
def test_the_correlations_agree_in_their_stated_ranges(name):
    correlation = CORRELATIONS[name]
    grid = np.meshgrid(np.linspace(*correlation.tpr, 30), np.linspace(*correlation.ppr, 60) + 1e-6)
    tpr, ppr = (values.ravel() for values in grid)
    z = correlation.evaluate(tpr, ppr).z
    assert z == pytest.approx(CORRELATIONS[DAK].evaluate(tpr, ppr).z, rel=0.05)


@pytest.mark.parametrize("name", CORRELATIONS)
@settings(derandomize=True, deadline=None, max_examples=40)
@given(tpr=st.floats(1.2, 2.4), ppr=st.floats(0.05, 12))
def test_slopes_match_finite_differences(name, tpr, ppr):
    evaluate, h = CORRELATIONS[name].evaluate, 3e-5
    gas = evaluate(tpr, ppr)
    by_t = (evaluate(tpr + h, ppr).z - evaluate(tpr - h, ppr).z) / (2 * h)
    by_p = (evaluate(tpr, ppr + h).z - evaluate(tpr, ppr - h).z) / (2 * h)
    assert (gas.dz_dtpr, gas.dz_dppr) == pytest.approx((by_t, by_p), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("name", CORRELATIONS)
@pytest.mark.parametrize(("tpr", "ppr"), [(1.25, 2.0), (1.5, 6.0), (2.2, 14.0)])
def test_residual_cp_is_the_integral_of_the_volumes_curvature(name, tpr, ppr):
    # cp - ideal cp = -T * integral of d2v/dT2 dp, with v = Z R T / p.
    evaluate, h = CORRELATIONS[name].evaluate, 5e-4

    def curvature(p):
        v = [t * (evaluate(t, p).z - evaluate(t, 1e-11).z) / p for t in (tpr - h, tpr, tpr + h)]
        return (v[0] - 2 * v[1] + v[2]) / h**2

    expected = -tpr * quad(curvature, 0, ppr, epsabs=1e-5, epsrel=1e-5)[0]
    assert evaluate(tpr, ppr).residual_cp == pytest.approx(expected, rel=2e-4)


def dak_pressure(rho, t):
    """Ppr at a reduced density, written as Dranchuk and Abou-Kassem give it."""
    z = (
        1
        + (0.3265 - 1.07 / t - 0.5339 / t**3 + 0.01569 / t**4 - 0.05165 / t**5) * rho
        + (0.5475 - 0.7361 / t + 0.1844 / t**2) * rho**2
        - 0.1056 * (-0.7361 / t + 0.1844 / t**2) * rho**5
        + 0.6134 * (1 + 0.721 * rho**2) * rho**2 / t**3 * np.exp(-0.721 * rho**2)
    )
    return z * rho * t / 0.27, z


def hy_pressure(y, tpr):
    """The same by Hall and Yarborough."""
    t = 1 / tpr
    total = (
        (y + y**2 + y**3 - y**4) / (1 - y) ** 3
        - (14.76 * t - 9.76 * t**2 + 4.58 * t**3) * y**2
        + (90.7 * t - 242.2 * t**2 + 42.4 * t**3) * y ** (2.18 + 2.82 * t)
    )
    return total / (0.06125 * t * np.exp(-1.2 * (1 - t) ** 2)), total / y


@pytest.mark.parametrize(
    ("name", "isotherm", "densest"), [(DAK, dak_pressure, 4.0), (HY, hy_pressure, 0.7)]
)
def test_the_root_is_the_gas_everywhere(name, isotherm, densest):
    # Walk each isotherm up from zero density. Wherever it reaches a pressure for the first time,
    # that is the gas root, or the only root. The loops lie below a Tpr of 1.03.
    density = np.linspace(1e-4, densest, 1500)
    for tpr in [*np.arange(0.7, 1.1, 0.01), *np.arange(1.1, 3.01, 0.1)]:
        ppr, z = isotherm(density, tpr)
        first = (ppr >= np.maximum.accumulate(ppr)) & (ppr < 60)
        first &= np.append(np.diff(ppr) > 0, True)
        found = CORRELATIONS[name].evaluate(np.full(first.sum(), tpr), ppr[first]).z
        np.testing.assert_allclose(found, z[first], rtol=1e-7, err_msg=f"Tpr {tpr}")


@pytest.mark.parametrize(
    ("spelling", "name"),
    [(None, DAK), ("DAK", DAK), ("Hall_Yarborough", HY), ("Beggs and Brill", "beggs-brill")],
)
def test_spellings(spelling, name):
    assert correlation_name(spelling) == name


def test_an_unknown_name_lists_the_known():
    with pytest.raises(errors.InputError, match=r"papay.*hall-yarborough, beggs-brill, bahrami"):
        correlation_name("papay")
