"""Plain HTTP routes: upload, trace pages, exports and login."""
