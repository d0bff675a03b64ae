"""A BIDS data set: its `layout`, its side `tables`, and one `subject` read from both, with their runs' `starts`."""
