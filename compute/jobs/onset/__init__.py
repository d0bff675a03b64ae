"""The job that measures the EEG around one seizure's onset, at the recorded rate."""
