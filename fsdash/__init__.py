"""Find the observations that do not belong."""
