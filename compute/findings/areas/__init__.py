"""Brain areas and grids, and the flow between areas and hemispheres."""
