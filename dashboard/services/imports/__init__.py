"""Taking files in.

Files arrive as `uploads` or from the `server_folder`. In the `background`, each `batch` of files given together is
opened, and its recordings go into `storage`. Its `seizure_lists` wait for the user to confirm them.
A `bids` data set becomes many patients at once.
"""
