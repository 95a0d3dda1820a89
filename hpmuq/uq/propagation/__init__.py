"""The statistics of a model's outputs, each with its numerical error."""
