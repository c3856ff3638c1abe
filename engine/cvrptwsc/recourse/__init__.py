"""The second stage: what it costs a plan to serve each scenario."""
