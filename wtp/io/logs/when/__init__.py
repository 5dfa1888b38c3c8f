"""When each pass was logged. Every time is read by `wtp.io.times`; this says where to look.

- `labels` judges the time in a header, a description or a file's name.
- `heading` finds a file's time in the lines or items above its data.
- `rows` reads the columns that time each row.
- `clock` puts all passes on one clock, with the options times, speed and start.
"""
