# The bundled model's settings and total training time. Everything not named here is the default.
detector:
  input_size: 1280
  minutes: 90
classifier:
  minutes: 114
