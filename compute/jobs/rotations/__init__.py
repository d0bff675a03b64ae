"""The job behind the rotation test: a few short windows, each with its sources rotated many times."""
