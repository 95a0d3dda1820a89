"""From reported thresholds to a posterior on the response curve."""
