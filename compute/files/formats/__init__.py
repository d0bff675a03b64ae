"""One file a format. Each scans files into a `Scan`, and reads samples in the unit that the file states."""
