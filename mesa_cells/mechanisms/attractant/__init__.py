"""A chemical that diffuses, and that cells secrete, consume and sense."""
