"""The one parser of times and durations. It matches a whole cell or nothing.

- `durations` reads a length of time, and `dates` a date or a time of day.
- `zones` knows the names of time zones, and daylight saving.
- `columns` reads many cells at once, since a whole column settles what one cell leaves open.
- `offsets` puts those on one clock, and `cells` says where each stands.
- `evidence` tells whether a column holds dates at all.
- `labels` reads a header or a file's name, as whole fields.
- `options` holds what a user can say in place of a guess.

A function for one cell returns None if the text is not of its kind. It raises an `InputError` if
the text is of its kind but can be read in two ways.
"""

from wtp.io.times.columns import Dates, read_date, read_dates, read_times_of_day
from wtp.io.times.dates import TimeOfDay, WrittenDate, numbered_date, time_of_day, written_date
from wtp.io.times.durations import duration, read_duration
from wtp.io.times.labels import LabelTime, time_in_label
from wtp.io.times.options import NO_OPTIONS, ReadOptions
from wtp.io.times.zones import clock_ahead

__all__ = [
    "NO_OPTIONS",
    "Dates",
    "LabelTime",
    "ReadOptions",
    "TimeOfDay",
    "WrittenDate",
    "clock_ahead",
    "duration",
    "numbered_date",
    "read_date",
    "read_dates",
    "read_duration",
    "read_times_of_day",
    "time_in_label",
    "time_of_day",
    "written_date",
]
