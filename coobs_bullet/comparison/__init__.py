"""Detectors compared by their curves of detection against false alarms."""
