"""What users store: patients, recordings, marks, areas, analyses and accounts."""
