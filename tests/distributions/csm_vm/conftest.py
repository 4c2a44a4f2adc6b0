import pytest

from pin_dist import csm_vm


@pytest.fixture(autouse=True)
def _arrays_of_shapes_reach_no_table(monkeypatch):
    """However few the distributions, so that each test here chooses its route."""
    routes = {kernel: (crowd, 0) for kernel, (crowd, _) in csm_vm.together.items()}
    monkeypatch.setattr(type(csm_vm), "together", routes)
