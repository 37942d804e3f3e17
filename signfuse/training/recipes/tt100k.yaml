# The bundled model. Everything not named here is the default.
input_size: 1280
detector:
  minutes: 58
classifier:
  minutes: 48
