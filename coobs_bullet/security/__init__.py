"""The analysis of a plan, before any run."""
