"""The Onset screen: where each seizure starts, and how it spreads."""
