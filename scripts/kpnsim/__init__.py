"""Python tools for kpnsim."""
