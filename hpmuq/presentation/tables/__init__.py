"""Results as tables of text, which the terminal and the page both show."""
