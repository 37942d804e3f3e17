"""The torch architectures of stage two."""
