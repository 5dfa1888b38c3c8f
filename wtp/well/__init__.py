"""Trajectory, completion and surroundings: the geometry and the heat loss."""
