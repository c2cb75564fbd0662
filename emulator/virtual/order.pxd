cdef object _clock


cdef class _Oldest:
    cpdef shuffle(self, list ready)
