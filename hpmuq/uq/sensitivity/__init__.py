"""Measures of global sensitivity, one method to a module."""
