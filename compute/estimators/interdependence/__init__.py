"""Arnhold's nonlinear interdependence."""
