"""What the screens, routes and commands all do: the catalog, the data folder and `compute`, put together."""
