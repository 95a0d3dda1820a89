"""Measurements behind the figures in the manual. Run them with ``make bench``."""
