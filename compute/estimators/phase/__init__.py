"""Phase synchronisation and its direction."""
