"""The Focus screen: which channels and which side send and receive the most."""
