"""Running a policy in a world, honestly or under attack, and saving the result."""
