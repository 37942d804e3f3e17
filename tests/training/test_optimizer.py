import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from signfuse.training import optimizer
from signfuse.training.recipe_files import read_recipe


class SeenTypes(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.types = set()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        self.types.add(getattr(result, "dtype", None))
        return result


@pytest.mark.parametrize("in_hardware", [False, True])
def test_muon_computes_in_bf16_only_where_the_hardware_has_it(monkeypatch, in_hardware):
    monkeypatch.setattr(optimizer, "has_bf16", lambda device: in_hardware)
    network = torch.nn.Linear(32, 32)
    before = network.weight.detach().clone()
    muon = optimizer.make_optimizer(network, read_recipe("tt100k", {}).detector)
    network(torch.ones(4, 32)).square().sum().backward()
    with SeenTypes() as seen:
        optimizer.take_step(muon, torch.device("cpu"))
    assert (torch.bfloat16 in seen.types) == in_hardware
    assert not torch.equal(network.weight, before)
