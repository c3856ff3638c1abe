"""The terminal interface: `live` steers a solve, `replay` winds a trace, `dashboard` is what they share."""
