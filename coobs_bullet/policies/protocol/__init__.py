"""The radio protocol by which a team agrees on who serves which task."""
