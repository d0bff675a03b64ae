"""Flow before, across and after seizures."""
