"""Case files: their schema, their checks, and the problem that they describe."""
