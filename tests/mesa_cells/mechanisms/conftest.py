import numpy as np
import pytest
from PIL import Image


@pytest.fixture
def picture(tmp_path):
    """Save a mask of walls, given with its lowest y first."""

    def save(dark, name="walls.png"):
        Image.fromarray(~np.asarray(dark)[::-1]).save(tmp_path / name)
        return tmp_path / name

    return save
