"""The optimizer for a stage."""

from functools import partial
from typing import Any
from unittest.mock import patch

import torch
from timm.optim import create_optimizer_v2, muon
from torch import nn

from signfuse.training.settings import StageSettings


def has_bf16(device: torch.device) -> bool:
    """In hardware. Emulated, it is many times slower than float32."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and torch.cpu._is_avx512_bf16_supported()


def make_optimizer(network: nn.Module, settings: StageSettings) -> torch.optim.Optimizer:
    return create_optimizer_v2(
        network, settings.optimizer, settings.learning_rate, settings.weight_decay, settings.momentum
    )


def take_step(optimizer: torch.optim.Optimizer, device: torch.device) -> None:
    """timm's Muon orthogonalises in bf16 on any hardware, and has no argument to change that."""
    dtype = torch.bfloat16 if has_bf16(device) else torch.float32
    orthogonalise: Any = partial(muon.zeropower_via_newtonschulz, dtype=dtype)
    with patch.object(muon, "zeropower_via_newtonschulz", orthogonalise):
        optimizer.step()
