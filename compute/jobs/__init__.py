"""The chunk plan of an analysis, the store of its results, and the runners that fill it."""
