"""The kernel sum on an NVIDIA GPU, through CuPy. Reach it with the `device` keyword; nothing here is public."""
