"""Lines that are joined by a copula, which is sampled."""
