"""The well on its grid: what its nodes hold, what a row asks of it, and how its phases slip."""
