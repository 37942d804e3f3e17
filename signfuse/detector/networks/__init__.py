"""The torch architectures and losses of stage one."""
