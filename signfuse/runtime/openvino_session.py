"""OpenVINO on the CPU."""

import sys
import threading

import numpy as np

from signfuse.core.arrays import Array

# Importing OpenVINO sends a usage event, unless its telemetry package appears to be absent.
_hide = "openvino_telemetry" not in sys.modules
if _hide:
    sys.modules["openvino_telemetry"] = None  # type: ignore[assignment]
try:
    import openvino
finally:
    if _hide:
        del sys.modules["openvino_telemetry"]

# One for the life of the process. Each core's CPU plugin installs a signal stack, and cores that are freed
# out of order leave a dead one in place: the next signal then crashes the process.
_CORE = openvino.Core()
# The bindings' first use of NumPy gives up the GIL while it holds a C++ lock. Two threads there deadlock.
_READING = threading.Lock()


class OpenVinoSession:
    def __init__(self, graph: bytes, threads: int, fp32: bool) -> None:
        with _READING:
            model = _CORE.read_model(graph)
            source = model.input()
            self.input_type = np.dtype(source.get_element_type().to_dtype())
        self.input_shape = tuple(
            side.get_length() if side.is_static else None for side in source.partial_shape
        )
        self.output_names = [output.get_any_name() for output in model.outputs]
        notes = model.get_rt_info(["framework"]).astype(dict) if model.has_rt_info("framework") else {}
        self.metadata = {key: str(value.value) for key, value in notes.items()}
        bf16 = not fp32 and "BF16" in _CORE.get_property("CPU", "OPTIMIZATION_CAPABILITIES")
        settings = {
            "PERFORMANCE_HINT": "LATENCY",
            "INFERENCE_NUM_THREADS": threads,
            "INFERENCE_PRECISION_HINT": "bf16" if bf16 else "f32",
            # Pinned threads would queue behind decoding, and behind other processes' pinned threads.
            "ENABLE_CPU_PINNING": False,
        }
        self.description = f"OpenVINO, {'bf16' if bf16 else 'fp32'}, {threads} thread(s)"
        self._request = _CORE.compile_model(model, "CPU", settings).create_infer_request()
        self._lock = threading.Lock()

    def run(self, batch: Array) -> list[Array]:
        with self._lock:
            return list(self._request.infer([batch], share_inputs=True).to_tuple())
