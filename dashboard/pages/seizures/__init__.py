"""The Seizures screen: how flow changes around seizures, and where others may lie."""
