"""The Patients screen: the way in for recordings, stored patients and simulated ones."""
