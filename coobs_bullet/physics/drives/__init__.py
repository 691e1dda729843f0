"""How each kind of body turns a commanded velocity into motion.

To add a drive, write a subclass of `drive.Drive` in a file of its own, and enter it in `kinds.DRIVES`.
"""
