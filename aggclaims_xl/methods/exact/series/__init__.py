"""The first route from the transform to the tails: a Fourier series, less what is not smooth."""
