"""The balances of mass, energy and momentum, their linearisation, and Newton's method on them."""
