"""A well in time, which conserves the mass of its gas, oil and water, and stores heat."""
