"""Attackers: each drives a compromised robot's real body, and forges its reports."""
