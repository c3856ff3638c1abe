"""Starting plans and their improvement."""
