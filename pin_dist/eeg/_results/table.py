"""What every EEG result offers: a table, and a paragraph on its method."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._checks import import_optional
from pin_dist._typing import FloatArray
from pin_dist.eeg._results.method import Method
from pin_dist.eeg._results.paragraph import describe


class Tabulated:
    """The base of the results that have one row for each test."""

    pvalue: FloatArray
    _method: Method

    def describe(self) -> str:
        """Say what this analysis did, as a paragraph for the Methods of a paper.

        It covers all that led to this result: the channels, their reference, the trials
        that were dropped, the fit and the tests. Add what was done before the data
        reached this package, such as filtering.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> data = eeg.simulate(6, 4, rng=1)
        >>> response = eeg.detect_response(data, 256, stimulus=6, ch_names=["Oz"])
        >>> print(response.describe()[:55])
        The analysis covered 1 channel (Oz), sampled at 256 Hz.
        """
        return describe(self._method)

    def to_data_frame(self) -> Any:
        """Give a pandas table with one row for each test.

        Examples
        --------
        >>> from pin_dist import eeg
        >>> spectrum = eeg.csm_spectrum(eeg.simulate(6, 4, rng=1), 256, segment=2)
        >>> list(spectrum.to_data_frame())
        ['channel', 'freq', 'n', 'csm', 'phase', 'pvalue', 'window', 'dependence']
        """
        return import_optional("pandas", "`to_data_frame`").DataFrame(self._columns())

    def _columns(self) -> dict[str, NDArray[Any]]:
        """The table as flat arrays, which needs no pandas."""
        return {
            name: np.broadcast_to(values, self.pvalue.shape).flatten()
            for name, values in self._tabulated().items()
        }

    def _tabulated(self) -> dict[str, Any]:
        """The columns, as arrays that broadcast to the shape of `pvalue`."""
        raise NotImplementedError
