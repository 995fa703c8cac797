"""What every package shares: labels, the gate for input, errors, results, credits and saving."""
