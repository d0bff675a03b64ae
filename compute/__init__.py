"""Information flow between EEG channels."""
