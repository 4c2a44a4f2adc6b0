"""Every rule of the method buys a point of level or power, or more."""

import numpy as np
import pytest
from scipy import stats

from tests.eeg.rules import RULES


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_a_rule_earns_its_place(rule):
    verdicts, without = rule.rates()
    if not rule.is_power:
        # A true 5.5% passes this in more than 99 seeds in 100, and a true 8% in 5.
        assert verdicts.size >= 2000
        assert 0.025 <= verdicts.mean() <= 0.07
        verdicts, without = ~verdicts, ~without
    won, lost = np.sum(verdicts & ~without), np.sum(without & ~verdicts)
    assert won - lost >= 0.01 * verdicts.size
    assert stats.binom.sf(won - 1, won + lost, 0.5) < 1e-3
