"""Flowing pressure and temperature along a well."""
