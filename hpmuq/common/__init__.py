"""What every layer needs: errors, warnings, units, safe files and progress."""
