"""Uncertainty quantification for a closed-form model of microwave counter-drone effect."""
