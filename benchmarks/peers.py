"""The same jobs in NeqSim, pyResToolbox and thermopack. Each returns a function to time."""

import numpy as np

# Our name, NeqSim's and thermopack's.
NAMES = {
    "N2": ("nitrogen", "N2"),
    "CO2": ("CO2", "CO2"),
    "C1": ("methane", "C1"),
    "C2": ("ethane", "C2"),
    "C3": ("propane", "C3"),
    "iC4": ("i-butane", "IC4"),
    "nC4": ("n-butane", "NC4"),
    "iC5": ("i-pentane", "IC5"),
    "nC5": ("n-pentane", "NC5"),
    "C6": ("n-hexane", "NC6"),
    "C7": ("n-heptane", "NC7"),
    "C10": ("nC10", "NC10"),
}


def neqsim_pipe(composition):
    """The dry_gas well as PipeBeggsAndBrills in 100 increments: wellhead bara and degC."""
    from neqsim import jneqsim

    equipment = jneqsim.process.equipment
    fluid = jneqsim.thermo.system.SystemPrEos1978(373.15, 250.0)
    for name, fraction in composition.items():
        fluid.addComponent(NAMES[name][0], fraction)
    fluid.setMixingRule("classic")
    feed = equipment.stream.Stream("feed", fluid)
    feed.setFlowRate(2.5, "kg/sec")
    feed.run()

    def run():
        pipe = equipment.pipeline.PipeBeggsAndBrills("well", feed)
        pipe.setLength(3000.0)
        pipe.setElevation(3000.0)
        pipe.setDiameter(0.0762)
        pipe.setPipeWallRoughness(15e-6)
        pipe.setNumberOfIncrements(100)
        pipe.setFormationTemperatureGradient(100.0, -85 / 3000, "C")
        pipe.setHeatTransferCoefficient(10.0)
        pipe.run()
        outlet = pipe.getOutletStream()
        return outlet.getPressure("bara"), outlet.getTemperature("C")

    return run


def restoolbox_fbhp(wellhead_bara, wellhead_celsius, gravity, sm3_per_day):
    """The dry_gas well's bottomhole pressure in bara. It must be told both temperatures."""
    from pyrestoolbox import nodal

    completion = nodal.Completion(
        tid=76.2, length=3000, tht=wellhead_celsius, bht=100, rough=0.015, metric=True
    )
    return lambda: nodal.fbhp(
        wellhead_bara, completion, "BB", "gas", qg_mscfd=sm3_per_day, gsg=gravity, metric=True
    )


def thermopack_grid(composition, pressures, temperatures):
    """Flashes only, with no properties: the share of the states that have two phases."""
    from thermopack.cubic import cubic

    equation = cubic(",".join(NAMES[name][1] for name in composition), "PR")
    feed = np.array(list(composition.values()))
    states = list(zip(temperatures.tolist(), pressures.tolist(), strict=True))
    return lambda: np.mean(
        [equation.two_phase_tpflash(t, p, feed).phase == equation.TWOPH for t, p in states]
    )
