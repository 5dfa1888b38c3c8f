"""Many marches: batches, fits and log matching."""
