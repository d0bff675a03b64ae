"""The EEG as it is read on screen."""
