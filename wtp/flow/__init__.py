"""Gradients, the march along the well, and its boundary conditions."""
