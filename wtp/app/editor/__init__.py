"""The editor of the case, on the left of the app.

`tabs` lists the `forms` and the `grids` of each tab, and `new_well` the short form of a new well.
`keys` and `values` go between a case and the text in a box. `findings` tells what is wrong from
what is only missing.
"""
