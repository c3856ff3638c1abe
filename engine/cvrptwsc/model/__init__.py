"""What users state and get: instances, settings, results, events and commands."""
