"""Plain data: instances, settings, results, events and commands."""
