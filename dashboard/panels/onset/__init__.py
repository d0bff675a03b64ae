"""Where one seizure starts and how it spreads."""
