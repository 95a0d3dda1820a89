"""Reading and writing: bytes on disk, tables as people keep them, and the reports file."""
