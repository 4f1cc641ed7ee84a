"""The shared style, and the scene. Files are drawn without pyplot, so they need no screen."""
