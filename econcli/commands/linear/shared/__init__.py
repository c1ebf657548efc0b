"""What the linear commands share: one equation, its instruments, and their tests."""
