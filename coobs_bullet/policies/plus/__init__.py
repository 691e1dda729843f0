"""The policy `coobs-plus`: chains of tasks, escorts, transfers, and claims between teams."""
