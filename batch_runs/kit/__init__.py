"""What the studies share: running models, judging claims and writing the report."""
