"""What the commands of every family have in common."""
