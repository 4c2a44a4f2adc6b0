"""Every rule of the method buys a point of level or power, or more."""

import numpy as np
import pytest
from scipy import stats

from tests.eeg.rules import RULES
from tests.eeg.signals import assert_rate_between


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_a_rule_earns_its_place(rule):
    verdicts, without = rule.rates()
    if not rule.is_power:
        # So many that a level of 8% would fail, in more than 9 runs in 10.
        assert verdicts.size >= 4000
        assert_rate_between(verdicts, 0.025, 0.06)
        verdicts, without = ~verdicts, ~without
    won, lost = np.sum(verdicts & ~without), np.sum(without & ~verdicts)
    assert won - lost >= 0.01 * verdicts.size
    assert stats.binom.sf(won - 1, won + lost, 0.5) < 1e-3
