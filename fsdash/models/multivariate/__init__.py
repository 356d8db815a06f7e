"""One multivariate normal sample, and mixtures of them."""
