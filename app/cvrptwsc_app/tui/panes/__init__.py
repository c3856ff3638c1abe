"""One pane a file. Each draws the shared `View`, and only the lines that are in sight."""
