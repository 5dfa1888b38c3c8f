"""Against an independent finite-volume march; see tests/data/README.md."""

import numpy as np
import pandas as pd
import pytest
from wells import DATA

import wtp

WELLS = "dry_gas adiabatic high_rate from_wellhead gas_injector deviated three_zones".split()  # noqa: SIM905


@pytest.mark.parametrize("name", WELLS)
def test_profile_matches_the_reference(name):
    expected = pd.read_csv(DATA / "wells" / f"{name}.expected.csv")
    result = wtp.simulate(DATA / "wells" / f"{name}.toml", depths=expected.md_m)
    # The reference is converged to 0.002 K. It has no Bernoulli step where the bore changes, which
    # is worth 0.007 bar and 0.002 K in the deviated well.
    assert result.profile.temperature_k.values == pytest.approx(expected.temperature_k, abs=0.005)
    assert result.profile.pressure_pa.values == pytest.approx(expected.pressure_pa, abs=1000)
    assert result.warnings == []


def test_zones_match_the_synthetic_log_to_its_noise():
    md, celsius = pd.read_csv(DATA / "wells" / "three_zones.log.csv").values.T
    profile = wtp.simulate(DATA / "wells" / "three_zones.toml", depths=md).profile
    # The log's noise is 0.02 K.
    assert np.sqrt(np.mean((profile.temperature_k - 273.15 - celsius) ** 2)) < 0.021
