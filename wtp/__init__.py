"""Flowing pressure and temperature along a well.

The names in `__all__` are public, as is the module `wtp.correlations`; all else may change. They
load on first use, so that `wtp --help` does not wait for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wtp.errors import InputError, RangeWarning, SolverError, WtpError, WtpWarning

if TYPE_CHECKING:
    from wtp.app import explore
    from wtp.case.case import Case, load_case, load_fluid
    from wtp.case.file.examples import example
    from wtp.fluids.protocol import Caution, Fluid, State
    from wtp.io.logs import read_logs
    from wtp.io.logs.single import read_log
    from wtp.io.surveys.reader import read_survey
    from wtp.studies.batch import simulate_many
    from wtp.studies.calibration import Calibration, calibrate
    from wtp.studies.inspection.result import Inspection
    from wtp.studies.inspection.study import inspect
    from wtp.studies.lift_table import LiftTable, lift_table
    from wtp.studies.match.match import match
    from wtp.studies.match.result import Match
    from wtp.studies.nodal import Nodal, nodal
    from wtp.studies.phase import inversion_curve, phase_envelope, saturation_pressure
    from wtp.studies.properties import properties, throttle
    from wtp.studies.rate.estimate import estimate_rate
    from wtp.studies.run import Result, simulate
    from wtp.studies.transient import Transient, simulate_transient
    from wtp.studies.water import Hydrates, hydrate_temperature, hydrates, water_content

__version__ = "0.1.0"

__all__ = [
    "Calibration",
    "Case",
    "Caution",
    "Fluid",
    "Hydrates",
    "InputError",
    "Inspection",
    "LiftTable",
    "Match",
    "Nodal",
    "RangeWarning",
    "Result",
    "SolverError",
    "State",
    "Transient",
    "WtpError",
    "WtpWarning",
    "calibrate",
    "estimate_rate",
    "example",
    "explore",
    "hydrate_temperature",
    "hydrates",
    "inspect",
    "inversion_curve",
    "lift_table",
    "load_case",
    "load_fluid",
    "match",
    "nodal",
    "phase_envelope",
    "properties",
    "read_log",
    "read_logs",
    "read_survey",
    "saturation_pressure",
    "simulate",
    "simulate_many",
    "simulate_transient",
    "throttle",
    "water_content",
]

_HOMES = {
    "wtp.app": ("explore",),
    "wtp.studies.batch": ("simulate_many",),
    "wtp.studies.rate.estimate": ("estimate_rate",),
    "wtp.studies.calibration": ("Calibration", "calibrate"),
    "wtp.case.case": ("Case", "load_case", "load_fluid"),
    "wtp.case.file.examples": ("example",),
    "wtp.studies.inspection.result": ("Inspection",),
    "wtp.studies.inspection.study": ("inspect",),
    "wtp.studies.match.match": ("match",),
    "wtp.studies.match.result": ("Match",),
    "wtp.studies.lift_table": ("LiftTable", "lift_table"),
    "wtp.studies.nodal": ("Nodal", "nodal"),
    "wtp.studies.phase": ("inversion_curve", "phase_envelope", "saturation_pressure"),
    "wtp.studies.properties": ("properties", "throttle"),
    "wtp.studies.run": ("Result", "simulate"),
    "wtp.studies.transient": ("Transient", "simulate_transient"),
    "wtp.studies.water": ("Hydrates", "hydrate_temperature", "hydrates", "water_content"),
    "wtp.fluids.protocol": ("Caution", "Fluid", "State"),
    "wtp.io.logs.single": ("read_log",),
    "wtp.io.logs": ("read_logs",),
    "wtp.io.surveys.reader": ("read_survey",),
}


def __getattr__(name: str) -> Any:
    if name == "correlations":
        return import_module("wtp.correlations")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'wtp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "correlations", "__version__"]
