"""A BIDS data set: its `layout` and side `tables`, one `subject` read from both, and that subject's `parts`."""
