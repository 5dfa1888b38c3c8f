"""Many wells at once: the same legs and balances, on arrays with a value for each row."""
