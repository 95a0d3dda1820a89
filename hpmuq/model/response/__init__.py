"""The response to one pulse: the curves, and their means under a law of the energy."""
