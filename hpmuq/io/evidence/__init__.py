"""Read a file of reported evidence on a response curve."""
