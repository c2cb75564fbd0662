cimport cython
from libc.stdint cimport uint32_t

cdef enum:
    WORDS = 624


@cython.final
cdef class Draws:
    cdef int _next
    cdef uint32_t _state[WORDS]
    cdef void _twist(self) noexcept
    cpdef double random(self) noexcept


cdef inline uint32_t tempered(uint32_t word) noexcept:
    word ^= word >> 11
    word ^= (word << 7) & 0x9D2C5680U
    word ^= (word << 15) & 0xEFC60000U
    return word ^ (word >> 18)


cdef inline double draw(Draws draws) noexcept:
    """53 random bits from two words. It is here so that other modules can inline it."""
    if draws._next == WORDS:
        draws._twist()
    cdef uint32_t high = tempered(draws._state[draws._next]) >> 5
    cdef uint32_t low = tempered(draws._state[draws._next + 1]) >> 6
    draws._next += 2
    return (high * 67108864.0 + low) * (1.0 / 9007199254740992.0)
