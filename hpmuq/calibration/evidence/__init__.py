"""The reports as numbers for the model, and what can be read off them without it."""
