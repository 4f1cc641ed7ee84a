"""The part of the page in which a user measures and fits their own tracks."""
