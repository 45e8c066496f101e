"""How kernels get their machine code, and how they run until they have it.

`dispatch` decides, for a kernel that is not yet in numba's cache, between running it as plain
Python (`interpreter`) and waiting for the compiler. `background` fills the cache meanwhile, and
`caching` keeps that cache sound.
"""
