"""Old module paths, kept so that pickles open.

A pickle names the module of each class and function in it. Whenever one of those
moves, its released path goes here. `tests/released` finds any that is missing.
"""

import importlib
import sys
from functools import partial
from types import ModuleType

#: Released module: where what it defined is now.
_MOVED = {
    "_distributions.csm_pin": "_distributions.csm_pin.law",
    "_distributions.csm_vm": "_distributions.csm_vm.law",
    "_distributions.kluyver": "_distributions.csm_vm.kluyver",
    "_distributions.pin": "_distributions.pin.law",
    "_inference.concentration": "_inference.comparison.concentration",
    "_inference.estimates": "_inference.estimation.estimates",
    "_inference.information": "_inference.estimation.information",
    "_inference.intervals": "_inference.estimation.intervals",
    "_inference.power": "_inference.design.power",
    "_inference.rayleigh": "_inference.detection.rayleigh",
    "_inference.uniformity": "_inference.detection.uniformity",
    "_inference.watson": "_inference.comparison.watson",
    "_io._edf": "_io.edf",
    "_io._recording": "_io.reader",
    "eeg._frequencies": "eeg._design.frequencies",
    "eeg._joint": "eeg._results.stored",
    "eeg._mne": "_recording.mne_objects",
    "eeg._recording": "_recording.containers",
    "eeg._response": "eeg._results.response",
}


def _forward(new: str, name: str) -> object:
    if name.startswith("__"):  # Tools that scan every module must not import them.
        raise AttributeError(name)
    return getattr(importlib.import_module(f"pin_dist.{new}"), name)


def keep_old_paths() -> None:
    """Let each old path answer for its new one. Those that are packages now stay so."""
    for old, new in _MOVED.items():
        path = f"pin_dist.{old}"
        module = sys.modules.setdefault(path, ModuleType(path))
        vars(module)["__getattr__"] = partial(_forward, new)
