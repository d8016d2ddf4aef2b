"""The calculation server, its client and the web add-in."""
