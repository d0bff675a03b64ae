"""Which channels and which side have the most outflow and inflow."""
