# The detectors in models/: a short run on a CPU, for any `--detector`.
detector:
  minutes: 28
  batch: 16
