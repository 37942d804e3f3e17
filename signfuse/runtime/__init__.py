"""ONNX sessions on OpenVINO or ONNX Runtime."""
