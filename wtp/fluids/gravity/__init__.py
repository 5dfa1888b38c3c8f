"""Models of a gas that is known only by its gravity, and perhaps its CO2, N2 and H2S."""
