"""The Cohort screen: patients by results."""
