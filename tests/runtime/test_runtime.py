import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from signfuse import Pipeline, SignfuseError
from signfuse.bundles.bundle import read_bundle
from signfuse.runtime.cpus import available_cpus
from signfuse.runtime.session import Runtime
from tests.support import EXPECTED, STREET, assert_one_line, assert_same_signs


@pytest.mark.parametrize("options", [{"backend": "onnxruntime"}, {"precision": "fp32", "threads": 1}])
def test_every_runtime_finds_the_same_signs(options, pipeline):
    found = Pipeline.load(**options).detect(STREET).to_dict()["signs"]
    assert_same_signs(found, EXPECTED["street.jpg"])
    assert_same_signs(found, pipeline.detect(STREET).to_dict()["signs"], overlap=0.9)


def test_bf16_is_used_where_the_cpu_has_it(pipeline):
    import openvino

    capable = "BF16" in openvino.Core().get_property("CPU", "OPTIMIZATION_CAPABILITIES")
    assert ("bf16" in pipeline.detector.session.description) == capable


def test_cuda_without_a_gpu_is_an_error(cli):
    import torch

    if torch.cuda.is_available():
        pytest.skip("this machine has a GPU")
    assert_one_line(cli("detect", STREET, "--device", "cuda"), "CUDA is not available")


@pytest.mark.parametrize(
    "options", [{"device": "tpu"}, {"backend": "openvino", "device": "cuda"}, {"threads": 0}, {"sa_nms": "x"}]
)
def test_bad_options(options):
    with pytest.raises(SignfuseError):
        Pipeline.load(**options)


@pytest.mark.parametrize(
    ("files", "cpus"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"pod/cpu.max": "300000 100000", "pod/app/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_threads_follow_the_quota(files, cpus, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {
        "proc/self/cgroup": "0::/pod/app"
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert available_cpus(tmp_path) == cpus


def test_threads_may_open_the_first_graphs_of_a_process_together():
    script = """
import sys, threading
from signfuse.bundles.bundle import read_bundle
from signfuse.runtime import openvino_session

graph, together = read_bundle(None).classifier, threading.Barrier(4)
model = openvino_session._CORE.read_model(graph)
class Reader:  # Hands the threads their models at one instant, unless they come one at a time.
    def __getattr__(self, name, core=openvino_session._CORE):
        return getattr(core, name)
    def read_model(self, _):
        try:
            together.wait(0.5)
        except threading.BrokenBarrierError:
            pass
        return model.clone()
openvino_session._CORE.get_property("CPU", "OPTIMIZATION_CAPABILITIES")
openvino_session._CORE = Reader()
sys.setswitchinterval(1e-6)
opened = []
threads = [
    threading.Thread(target=lambda: opened.append(openvino_session.OpenVinoSession(graph, 1, True)))
    for _ in range(4)
]
[thread.start() for thread in threads], [thread.join() for thread in threads]
print(len(opened))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert result.stdout == "4\n", result.stderr


def test_opening_sessions_side_by_side_leaves_standard_output_alone(monkeypatch):
    before, bundle = sys.stdout, read_bundle(None)
    monkeypatch.setattr(sys, "stdout", before)  # so that a failure does not silence later tests
    runtime = Runtime("onnxruntime")
    with ThreadPoolExecutor(4) as pool:
        for _ in range(5):
            list(pool.map(runtime.open, [bundle.detector, bundle.classifier] * 2, "abcd"))
            assert sys.stdout is before
