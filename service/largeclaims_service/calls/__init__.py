"""Direct calls. Each runs in a process that can be stopped, once there is memory for it."""
