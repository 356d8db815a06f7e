"""An autoregression with additive outliers (Justel, Peña and Tsay 2001)."""
