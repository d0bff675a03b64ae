"""BrainVision."""
