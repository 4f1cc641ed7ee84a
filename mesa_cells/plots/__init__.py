"""Figures. None uses pyplot, so none needs a screen or touches a user's own settings."""
