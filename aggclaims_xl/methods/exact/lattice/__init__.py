"""The second route from the transform to the tails: one tilted FFT on a lattice."""
