"""Sliding dot products of one signal with many kernels, by overlap-save."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from acts_imu.engine.transforms import transform
from acts_imu.signals.compiled import compiled

BATCH_ROWS = 2**14  # transformed together, so that each bin's matrix product is worth a call


class Bank:
    """Kernels in the frequency domain. A block of signal is transformed once a channel; the sum
    over channels is one small matrix product a bin; then there is one inverse a kernel."""

    def __init__(self, kernels: Sequence[np.ndarray], backend: str) -> None:
        self.backend = backend
        self.lengths = np.array([len(kernel) for kernel in kernels])
        self.size = max(64, 1 << (3 * int(self.lengths.max())).bit_length())
        self.hop = self.size - int(self.lengths.max()) + 1
        self.batch = max(1, BATCH_ROWS // self.size)
        channels = kernels[0].shape[1]
        self.spectra = np.empty((self.size // 2 + 1, channels, len(kernels)), np.complex64)
        forward = transform(channels, self.size, backend)
        for number, kernel in enumerate(kernels):
            forward.time[:, : len(kernel)] = kernel.T / self.size
            forward.time[:, len(kernel) :] = 0
            forward.run()
            self.spectra[:, :, number] = forward.spectrum.T.conj()

    def products(self, blocks: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        """For each (up to `size`, channel) block, the (kernel, size) products, of which the first
        `hop` are free of wrap-around. Each is valid until the next is asked for."""
        bins, channels, kernels = self.spectra.shape
        forward = transform(channels, self.size, self.backend)
        inverse = transform(kernels, self.size, self.backend, inverse=True)
        # A complex64 moves as one int64, which spares a second compilation and is quicker.
        spectra = np.empty((len(blocks), bins, channels), np.complex64)
        for block, spectrum in zip(blocks, spectra):
            _transpose(block, forward.time)
            forward.time[:, len(block) :] = 0
            forward.run()
            _transpose(forward.spectrum.view(np.int64), spectrum.view(np.int64))
        summed = np.empty((len(blocks), bins, kernels), np.complex64)
        np.matmul(spectra.transpose(1, 0, 2), self.spectra, out=summed.transpose(1, 0, 2))
        for spectrum in summed:
            _transpose(spectrum.view(np.int64), inverse.spectrum.view(np.int64))
            inverse.run()
            yield inverse.time


@compiled
def _transpose(source: np.ndarray, target: np.ndarray) -> None:
    rows, columns = source.shape
    for first in range(0, rows, 32):
        tile = source[first : first + 32]
        for c in range(columns):
            line = target[c, first:]
            for r in range(len(tile)):
                line[r] = tile[r, c]
