"""What knows nothing of cells."""
