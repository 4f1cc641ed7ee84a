"""Bodies repel."""
