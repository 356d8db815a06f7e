"""Models: each fits on a subset and scores every unit."""
