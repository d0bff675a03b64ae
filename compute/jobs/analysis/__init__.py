"""The job that runs an estimator over windows of EEG: its settings, plan, chunks and result."""
