"""Pressure and temperature in, properties out. Nothing here knows of a well."""
