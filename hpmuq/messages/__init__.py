"""What hpmuq says to its user: errors, warnings, progress, and numbers as text."""
