"""Solvers for the QP of `control.qp`."""
