"""What every other package uses: errors, warnings, progress, units and the base of results."""
