"""Events in a series: one class for each kind, the scan over all dates, and the selection.

A *shock* is an event as the model holds it: a kind, a first index and a length.
"""
