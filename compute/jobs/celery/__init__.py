"""Computing chunks on other machines: the Redis broker, the runner that uses it, and its workers."""
