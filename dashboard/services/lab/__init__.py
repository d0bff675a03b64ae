"""What a shared server needs: backups, presentations, and guards on logins and the data folder."""
