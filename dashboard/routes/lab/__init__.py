"""The lab's screens: accounts, projects, jobs, meetings and the bin."""
