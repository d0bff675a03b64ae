"""Work across patients: `runs` of one set of settings on many, and the `summaries` that the Cohort screen shows."""
