"""What a solve runs on: its control and clock, the kernels' cache, processes and workers."""
