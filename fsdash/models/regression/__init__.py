"""The linear model on a moving subset: its factorisation, robust start and forward search."""
