"""Uncertainty quantification for any vectorised function."""
