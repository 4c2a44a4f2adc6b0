"""Bring the state of a result that an earlier release pickled up to date."""

from typing import Any, NamedTuple

import numpy as np

from pin_dist._typing import FloatArray
from pin_dist.eeg._counted import Reason
from pin_dist.eeg._design.frequencies import Frequencies
from pin_dist.eeg._results.joint import JointInput, Search
from pin_dist.eeg._results.method import Method


class Design(NamedTuple):
    """What a response of version 0.3 kept for its joint test."""

    nominal: Frequencies
    times: FloatArray
    seconds: float
    corrects_dependence: bool


def upgrade_method(state: dict[str, Any]) -> None:
    """Version 0.3 kept its paragraph as text."""
    if "_methods" in state:
        state["_method"] = Method(state.pop("_methods"))


def upgrade_response(state: dict[str, Any]) -> None:
    """Make the input of the joint test, if enough was kept for that."""
    if "_joint_input" in state:
        return
    shape = state["csm"].shape[-2:]
    noiseless = np.broadcast_to(state.get("noiseless", False), shape)
    state["_reasons"] = np.where(noiseless, Reason.NOISELESS.value, "")
    state["_rescaling"] = state.pop("_mirror", 0j)
    design: Design | None = state.pop("_design", None)
    if design:
        state["_stimulus_index"] = design.nominal.stimulus_index
    searched = bool(state.get("search"))
    if state.get("_amplitudes") is None or (searched and not design):
        return
    dependence = np.broadcast_to(state.get("dependence", 1.0), shape)
    state["_joint_input"] = JointInput(
        angles=state["angles"],
        amplitudes=state["_amplitudes"],
        n=state["n"],
        pvalue=state["pvalue"],
        counted=~noiseless,
        noiseless=noiseless,
        dependence=None if design and not design.corrects_dependence else dependence,
        freqs=state["freqs"],
        stages=np.zeros(shape[1], int),
        search=Search(*design[:3]) if design and searched else None,
    )
