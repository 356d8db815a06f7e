"""Medians of a standard normal variable, which turn a median into a standard deviation."""

NORMAL_MAD = 0.6745
"""Of its absolute value."""

NORMAL_MEDIAN_SQUARE = NORMAL_MAD**2
