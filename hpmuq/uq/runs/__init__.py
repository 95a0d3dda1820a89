"""Runs of a model: making them, keeping them, and analysing those made elsewhere."""
