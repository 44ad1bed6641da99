"""Child processes with limits of time and memory, and a pool of them."""
