"""The model folder format, and the model that ships."""
