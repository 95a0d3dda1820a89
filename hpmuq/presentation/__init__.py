"""Results as tables, figures and the HTML page."""
