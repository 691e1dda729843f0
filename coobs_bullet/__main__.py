"""Lets `python -m coobs_bullet` stand for the `coobs` command."""

from coobs_bullet.cli import main

main()
