"""What cells share beyond their substrate: the attractant and the obstacles. Both engines use this same code."""
