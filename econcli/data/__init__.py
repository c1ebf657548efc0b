"""Files to a sample to design matrices."""
