"""What was read from a file, for `wtp.inspect` and for the report of every study.

`study` has the function. `readers` finds which reader a file is for, by running the real ones.
`result` gathers the records that they keep, and `words` puts them into sentences and tables.
"""
