"""Figures. Each function draws a result onto the axis it is given."""
