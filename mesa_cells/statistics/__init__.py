"""Statistics of paths and crowds, for simulated and measured cells alike."""
