"""Matsumoto and Nishimura's MT19937, seeded and read as `random.Random` does it."""

cimport cython

cdef enum:
    SHIFT = 397
    KEY_WORDS = 4
    WHOLE_VECTORS = 224

cdef uint32_t UNSEEDED[WORDS]


cdef inline uint32_t folded(uint32_t word) noexcept:
    return word ^ (word >> 30)


cdef void fill_unseeded() noexcept:
    cdef uint32_t i
    UNSEEDED[0] = 19650218
    for i in range(1, WORDS):
        UNSEEDED[i] = 1812433253U * folded(UNSEEDED[i - 1]) + i


fill_unseeded()


cdef inline uint32_t twisted(uint32_t word, uint32_t following, uint32_t far) noexcept:
    cdef uint32_t joined = (word & 0x80000000U) | (following & 0x7FFFFFFFU)
    return far ^ (joined >> 1) ^ ((0U - (joined & 1U)) & 0x9908B0DFU)


@cython.final
cdef class Draws:
    def __cinit__(self, seed):
        cdef bytes packed = seed.to_bytes(4 * KEY_WORDS, "little")
        cdef const unsigned char* octets = packed
        cdef uint32_t key[KEY_WORDS]
        cdef uint32_t* state = self._state
        cdef uint32_t i, j, last, length = 1
        for j in range(KEY_WORDS):
            key[j] = 0
            for i in range(4):
                key[j] |= <uint32_t>octets[4 * j + i] << 8 * i
            if key[j]:
                length = j + 1

        # Two passes go round words 1 to 623. The first ends on word 1, and so does the second.
        last, j = UNSEEDED[0], 0
        for i in range(1, WORDS):
            last = state[i] = (UNSEEDED[i] ^ folded(last) * 1664525U) + (key[j] + j)
            j = 0 if j + 1 == length else j + 1
        last = state[1] = (state[1] ^ folded(last) * 1664525U) + key[j] + j
        for i in range(2, WORDS):
            last = state[i] = (state[i] ^ folded(last) * 1566083941U) - i
        state[1] = (state[1] ^ folded(last) * 1566083941U) - 1U
        state[0], self._next = 0x80000000U, WORDS

    cdef void _twist(self) noexcept:
        cdef uint32_t* state = self._state
        cdef int i
        for i in range(WHOLE_VECTORS):  # compilers vectorize a loop that leaves no remainder
            state[i] = twisted(state[i], state[i + 1], state[i + SHIFT])
        for i in range(WHOLE_VECTORS, WORDS - SHIFT):
            state[i] = twisted(state[i], state[i + 1], state[i + SHIFT])
        for i in range(WORDS - SHIFT, WORDS - 1):
            state[i] = twisted(state[i], state[i + 1], state[i + SHIFT - WORDS])
        state[WORDS - 1] = twisted(state[WORDS - 1], state[0], state[SHIFT - 1])
        self._next = 0

    cpdef double random(self) noexcept:
        return draw(self)
