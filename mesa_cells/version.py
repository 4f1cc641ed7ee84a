"""The release number, which every stored result carries."""

__version__ = "0.3.0"
