"""Forms, and tables that take a paste from a spreadsheet, for the editor and the views."""
