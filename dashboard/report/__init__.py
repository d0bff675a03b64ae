"""The PDF report, drawn with matplotlib from the panels of the screens."""
