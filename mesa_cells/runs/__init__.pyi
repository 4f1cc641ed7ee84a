from .run import BYTES_PER_POINT as BYTES_PER_POINT
from .run import BYTES_PER_STOP as BYTES_PER_STOP
from .run import FROM_PYTHON as FROM_PYTHON
from .run import MOMENT_ROWS as MOMENT_ROWS
from .run import PATHS_DRAWN as PATHS_DRAWN
from .run import TRACK_ROWS as TRACK_ROWS
from .run import Run as Run
from .run import unwrapped_poses as unwrapped_poses
