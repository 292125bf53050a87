"""The transform of a total of independent lines, and the contour on which it is inverted."""
