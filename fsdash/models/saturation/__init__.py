"""Indicator saturation in a structural time series model (Marczak and Proietti 2015)."""
