"""Data in, Plotly figure out. No callbacks and no input or output."""
