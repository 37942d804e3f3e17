"""Train the world model, in rounds. Run it again with the same options to go on after an interruption.

    python scripts/train_world.py WORLD_DATA --output runs/world [--from world] [--minutes 20,20 60,80]

Each round learns from the mistakes of the one before, and ends with a model in OUTPUT/round-N/model. A
detector that gets 0 minutes is kept as it was.
"""

import argparse
import logging
import multiprocessing
from pathlib import Path

import cv2

from signfuse.core.errors import SignfuseError
from signfuse.runtime.cpus import available_cpus
from signfuse.training.loop import Machine
from signfuse.training.world.data import WorldData
from signfuse.training.world.rounds import Round

STAGES = ("detector", "classifier")
STEPS = ("mine", *STAGES, "export")


def _by_stage(text: str) -> dict[str, float]:
    """One number stands for both."""
    numbers = list(map(float, text.split(",")))
    return dict(zip(STAGES, numbers * 2 if len(numbers) == 1 else numbers, strict=True))


def run(arguments: argparse.Namespace, number: int, step: str) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    cv2.setNumThreads(0)
    work = arguments.output / f"round-{number}"
    work.mkdir(parents=True, exist_ok=True)
    withheld = arguments.withhold.read_text().split() if arguments.withhold else ()
    data = WorldData(arguments.data, work, arguments.seed + number - 1, withheld)
    start = arguments.output / f"round-{number - 1}/model" if number > 1 else arguments.start
    machine = Machine.choose(arguments.device, arguments.workers, max(1, available_cpus() // len(STAGES)), 60)
    try:
        if step == "mine":  # the two stages then find every drawing rendered
            logging.info("%d designs", len(data.designs.designs))
        getattr(Round(data, start, arguments.minutes[number - 1], arguments.learning_rate, machine), step)()
    except SignfuseError as error:
        raise SystemExit(str(error)) from None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with artwork/ and train/")
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--from", dest="start", help="a model to go on from; by default, random weights")
    parser.add_argument("--minutes", type=_by_stage, nargs="+", required=True, metavar="DETECTOR,CLASSIFIER")
    parser.add_argument("--learning-rate", type=_by_stage, default="0.004", metavar="DETECTOR,CLASSIFIER")
    parser.add_argument("--withhold", type=Path, help="a list of labels that training does not see")
    parser.add_argument("--seed", type=int, default=0, help="of the first round; each next one adds 1")
    parser.add_argument("--only", choices=STEPS, help="just this step, of the last round")
    parser.add_argument("--device", choices=("auto", "cpu", "cuda"), default="auto")
    parser.add_argument("--workers", type=int, default=0, help="processes that make pictures, for each stage")
    arguments = parser.parse_args()
    if arguments.only:
        return run(arguments, len(arguments.minutes), arguments.only)
    context = multiprocessing.get_context("spawn")
    for number in range(1, len(arguments.minutes) + 1):
        for steps in (["mine"], STAGES, ["export"]):
            processes = [context.Process(target=run, args=(arguments, number, step)) for step in steps]
            for process in processes:
                process.start()
            for process in processes:
                process.join()
            if any(process.exitcode for process in processes):
                raise SystemExit(1)


if __name__ == "__main__":
    main()
