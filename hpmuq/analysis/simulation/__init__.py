"""A Monte Carlo check of the closed form, pulse by pulse."""
