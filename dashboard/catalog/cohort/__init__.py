"""What is kept for work across patients: what a data set says of each, saved settings, and the queue of runs."""
