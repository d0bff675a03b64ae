"""The samples that jobs read: which channels, how they are filtered, and how they are cut into windows."""
