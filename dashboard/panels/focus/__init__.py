"""Which channels and which side send and receive the most."""
