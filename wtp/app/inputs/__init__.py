"""The inputs of a study beside its case: files, typed tables and options. The draft keeps them."""
