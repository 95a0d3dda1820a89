"""Results as files and folders, and back."""
