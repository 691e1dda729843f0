"""Other tools' maps and plans, as worlds."""
