"""The tails of a total of independent lines: which route is taken for each amount, and with what effort."""
