"""Files in and out: uploads, tables, seizure lists, reports and a cohort's results."""
