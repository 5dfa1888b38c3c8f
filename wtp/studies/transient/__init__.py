"""A transient: a well through its start-up, changes of rate, shut-ins and restarts.

`study` reads the input, with `times`, and `shut_in` makes the schedule of a plain shut-in. `record`
runs the schedule and keeps the well at each output time, and `held_rows` tells of the rows that it
passed over. `result` is what the user gets, with the time to hydrate from `hydrates`, and with
sentences from `findings` and `movement`.
"""

from wtp.studies.transient.result import Transient
from wtp.studies.transient.study import simulate_transient

__all__ = ["Transient", "simulate_transient"]
