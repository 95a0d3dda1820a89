"""Polynomial chaos expansions, and the checked surrogate that is made of them."""
