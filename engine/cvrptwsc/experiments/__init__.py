"""Generating instances, solving them in batches and reporting on the runs."""
