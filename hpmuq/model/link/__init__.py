"""The link budget: antenna, path, air and geometry."""
