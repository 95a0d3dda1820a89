"""The checks of a posterior, and their warnings."""
