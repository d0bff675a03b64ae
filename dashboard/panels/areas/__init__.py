"""Flow between areas."""
