from types import SimpleNamespace

import pytest

from markovlab.views.widgets._predictions import _typed_value


@pytest.mark.parametrize("typed", ["8", "k = 8", "about 8 months", "≈8", "8 months"])
def test_a_guess_may_have_a_lead_and_its_unit(typed):
    assert _typed_value(SimpleNamespace(unit="months"), typed) == 8
