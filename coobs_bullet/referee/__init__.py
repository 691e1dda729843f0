"""The referee: alarms from reports, scores from the true state. It is the same for every policy."""
