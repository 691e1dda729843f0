"""The shipped policies: one object per robot, which learns of others only by sight and radio."""
