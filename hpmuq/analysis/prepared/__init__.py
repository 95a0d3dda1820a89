"""A study made ready to compute: its posterior, its outputs, and the limits of its model."""
