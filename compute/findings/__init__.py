"""Matrices over time to findings: channel flow, areas, configurations and seizure statistics."""
