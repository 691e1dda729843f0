"""Studies. Run each from the top of the checkout, as `python -m experiments.NAME`."""
