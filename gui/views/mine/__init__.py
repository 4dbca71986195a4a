"""The mine in 3-D, plan and section. It is drawn by the processor, and never needs OpenGL."""
