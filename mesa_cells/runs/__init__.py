"""One simulation and its folder."""

import lazy_loader

# The command line reads `runs.settings` for its help, which must not wait for Mesa.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
