"""The equations of the paper."""
