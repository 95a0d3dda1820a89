"""The exact law of the received energy: that of the raw variables, with no closure."""
