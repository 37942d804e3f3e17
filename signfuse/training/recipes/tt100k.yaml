# The bundled model. Everything not named here is the default.
detector:
  minutes: 58
classifier:
  minutes: 45
