"""Reading temperature logs: one pass, or the passes and DTS traces of a logging run.

- `formats` gives the logs of a file as tables, whatever wrote it.
- `log_file` finds a table's columns with `depth_curves` and `temperature_curves`, takes their
  numbers from `readings` without the `noise` at the ends, and has them checked by `checks`.
- `single` reads one such log, or a geothermal profile.
- `reader` gathers the `paths` of a logging run. `channels` keeps fibres apart, `passes` splits a
  file into passes, and `when` finds the time of each.
"""

from wtp.io.logs.formats import LOG_ENDINGS, is_log_format
from wtp.io.logs.paths import log_paths
from wtp.io.logs.reader import MAX_READINGS, read_logs

__all__ = ["LOG_ENDINGS", "MAX_READINGS", "is_log_format", "log_paths", "read_logs"]
