"""Formats that MNE, neo or pymef decode, all through their public readers."""
