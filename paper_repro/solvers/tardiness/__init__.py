"""Cost against waiting, lateness, or last delivery with opening hours. Each queue's order is part of a plan."""
