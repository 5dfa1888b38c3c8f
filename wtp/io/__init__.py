"""Reading and writing files. Their numbers are converted to SI and from SI here.

- `text` opens and decodes every file, and `inputs` remembers which files were read.
- `record` keeps what the readers found in each file, and what they guessed or left out.
- `times` is the one parser of times and durations.
- `tables` and `las` turn a file into a table of text.
- `surveys`, `logs` and `lab` give such a table its meaning.
- `export` writes results, with the column names and units of `columns`.
"""
