"""The subcommands of `ictaflow`. Each imports what it needs when it runs, so that the command starts at once."""
