"""For working a block out by hand."""

import math

import torch


def filled(module, value, ending=""):
    with torch.no_grad():
        for name, parameter in module.named_parameters():
            if name.endswith(ending):
                parameter.fill_(value)
    return module.eval()


def sigmoid(value):
    return 1 / (1 + math.exp(-value))
