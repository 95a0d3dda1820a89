"""Figures, the HTML page and saved results."""
