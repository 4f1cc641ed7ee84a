"""Fibres in a picture lie across its gradients. Their order is the coherence (λ₁ − λ₂) / (λ₁ + λ₂) of the tensor."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter, sobel

from mesa_cells.files.raster import stretched
from mesa_cells.mechanisms.fibres.equations import Complexes
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Floats

LEAST_WINDOW = 4  # pixels, or times the blur. In a smaller one, noise alone looks ordered.
OUTLIERS = 0.005  # the share of pixels at either end that is clipped, since one hot pixel can outweigh a window
FAINT = 0.01  # of the usual squared contrast. Below it, order fades.
BYTES_PER_PIXEL = 50
NOISE = "It has hardly more order than noise would have. If it shows wide fibres, raise fibres.window or fibres.blur."
NOISY = (
    "Its mean order is {:.2f}, and {:.2f} with twice the blur. If the finest grain in it is noise, that weakens the "
    "guidance, so raise fibres.blur."
)


def brightness_of(values: np.ndarray) -> Floats:
    """From 0 to 1."""
    values = values.astype(float)
    low, high = np.quantile(values, [OUTLIERS, 1 - OUTLIERS])
    low, high = (low, high) if high > low else (values.min(), values.max())
    return np.clip((values - low) / (high - low or 1), 0, 1).astype(np.float32)


def fibres_in(brightness: Floats, window: float, blur: float) -> tuple[Complexes, list[str]]:
    """Q with the top row first, and notices. `window` and `blur` are in pixels."""
    require_memory(BYTES_PER_PIXEL * brightness.size, "Finding the fibres in this picture", "Scale it down.")
    window = min(max(window, LEAST_WINDOW * max(blur, 1)), max(brightness.shape))
    if not (q := _coherent_part(brightness, window, blur)).any():
        return q, []
    more = max(2 * blur, 1)
    order, smoother = (np.abs(each[q != 0]).mean() for each in (q, _coherent_part(brightness, window, more)))
    if order < 1.5 * order_of_noise(window, blur):
        return q, [NOISE]
    return q, [NOISY.format(order, smoother)] * bool(smoother - order_of_noise(window, more) / 2 > 1.1 * order)


def order_of_noise(window: float, blur: float) -> float:
    """The mean order in a picture of white noise, as measured."""
    return 0.63 * math.hypot(blur, 0.75) / window


def _coherent_part(brightness: Floats, window: float, blur: float) -> Complexes:
    """A wide window gives fewer squares than pixels, which keeps the time in proportion to the picture."""
    from skimage.feature import structure_tensor

    shape = np.ceil(np.multiply(brightness.shape, min(LEAST_WINDOW / window, 1))).astype(int)
    rim = min(math.ceil(2 * blur) + 1, (min(brightness.shape) - 1) // 2)  # where the picture's edge bends gradients

    def mean(part: Floats) -> Floats:
        whole = np.pad(part[rim:-rim, rim:-rim], rim, "symmetric")
        return gaussian_filter(stretched(whole, tuple(shape)), window * shape / brightness.shape)

    smooth = gaussian_filter(brightness, blur)
    down, mixed, across = map(mean, structure_tensor(smooth, sigma=0, order="rc"))
    contrasts = (down + across)[down + across > 0]
    least = FAINT * np.quantile(contrasts, 0.9) if contrasts.size else 1.0
    # A gradient that is the same all over the window is uneven light.
    lower, right = (mean(sobel(smooth, axis)) for axis in (0, 1))
    down, mixed, across = down - lower * lower, mixed - lower * right, across - right * right
    # Rows count downwards, so brightness that rises to the right and down means fibres that rise to the right.
    return np.asarray((down - across + 2j * mixed) / np.maximum(down + across, least), complex)
