"""The law of the received energy: the paper's, or the exact one of the raw variables."""
