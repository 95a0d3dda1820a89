"""What every result is made of: its base class, its JSON, and medians with intervals."""
