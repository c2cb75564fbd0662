cdef object _on_tick


cdef class _Oldest:
    cpdef shuffle(self, list ready)
