"""The parts of the studies that put fits to the test."""
