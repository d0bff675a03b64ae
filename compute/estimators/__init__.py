"""Arrays in, matrices out: one file a family of measures, with surrogate tests and parameter suggestions."""
