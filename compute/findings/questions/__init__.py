"""The questions that an analysis can answer, one to a file, each with its rows and its sentence."""
