"""One module or folder for each recording format. `registry` lists them, and `common` holds what they share."""
