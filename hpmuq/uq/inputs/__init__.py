"""The distributions of a model's inputs, and samples from them."""
