import sys

from mesa_cells.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
