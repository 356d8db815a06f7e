"""The vector equilibrium correction model (Johansen, 1996; Bellini, 2015)."""
