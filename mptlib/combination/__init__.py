"""Many dependent p-values to one."""
