"""Campaigns: many attacks on one world, and what they found."""
