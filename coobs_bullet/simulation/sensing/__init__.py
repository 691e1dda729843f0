"""What robots perceive: the ideal sensor of the paper, or a real one."""
