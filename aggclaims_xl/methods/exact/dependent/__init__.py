"""The tails of a total with contagion or mixing."""
