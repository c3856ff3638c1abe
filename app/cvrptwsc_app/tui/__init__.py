"""The terminal interface, one pane a file."""
