"""What the trace viewer reads and saves."""
