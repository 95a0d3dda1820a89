"""Tables in text files: CSV, and tables that were pasted."""
