import torch

from signfuse.training.classifier_job import ClassifierTrainee
from signfuse.training.settings import ClassifierSettings


def test_only_the_most_sign_like_suspects_are_learnt_from():
    torch.manual_seed(0)
    trainee = ClassifierTrainee(ClassifierSettings(batch=12, crop_size=32), classes=3, kinds=4)
    crops = torch.rand(10 + 12, 3, 32, 32)
    with torch.no_grad():
        for _ in range(30):  # settles the running statistics, without which all scores are alike
            trainee.network(crops)
        scores = trainee.network.eval()(crops[10:]).amax(1)
    trainee.train()

    trainee(crops.requires_grad_(), torch.tensor([0, 1] * 5 + [3] * 12)).backward()

    learnt_from = crops.grad.flatten(1).any(1).nonzero().flatten().tolist()
    assert learnt_from == [*range(10), *sorted((10 + scores.argsort()[-2:]).tolist())]
    assert trainee.network.training
