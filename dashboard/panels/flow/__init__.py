"""Flow by channel and by pair, over time and over the selected span."""
