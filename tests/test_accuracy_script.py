"""scripts/accuracy.py reaches the models as a user does, through `wtp.load_fluid`."""

import runpy
from functools import partial
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "scripts/accuracy.py"))


@pytest.mark.parametrize(
    ("model", "given", "limit"), [("cnm", "gravity", 4.5), ("gerg2008", "gravity and inerts", 1.6)]
)
def test_joule_thomson_error_in_percent(model, given, limit):
    jt, _, _ = SCRIPT["on_the_papers_gases"](partial(SCRIPT["load"], {"model": model}, given))
    assert float(jt) < limit


def test_the_two_measures_of_error_and_the_star():
    assert SCRIPT["error"]([1.1, 3.0], [1.0, 3.0]) == "5.0"
    assert SCRIPT["error"]([1.1, 3.0, float("nan")], [1.0, 3.0, 9.0], pooled=True) == r"2.5\*"
