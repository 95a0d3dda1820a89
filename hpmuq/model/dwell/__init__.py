"""From one pulse to a dwell."""
