"""The screens that are about no one patient: jobs, the agenda, accounts and the audit log."""
