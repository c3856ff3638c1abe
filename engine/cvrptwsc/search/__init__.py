"""The search for good plans: its moves, annealing, population and thread."""
