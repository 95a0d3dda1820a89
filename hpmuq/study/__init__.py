"""The study file: its declaration, its reader and its binding to the model."""
